"""From tables and the analyst's answers so far to a study file, and the questions that are still open."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from dse.intake.guessing.carrying import decide_tuning, with_settings
from dse.intake.guessing.deciding.codes import decide_labels, decide_status_codes
from dse.intake.guessing.deciding.columns import decide_columns
from dse.intake.guessing.deciding.roles import BOTH, JOINED, SURVEYS, UNUSED, decide_roles
from dse.intake.guessing.deciding.variables import DraftVariable
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.interview import Answers, Choice, Doubt, Interview
from dse.intake.guessing.partners import join_keys, with_joined
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.stacked import SAMPLES, parts_of
from dse.intake.shaping.steps import shape
from dse.problems import InputError, Problem
from dse.reading import Table
from dse.spec.file_section import OUT_OF_SCOPE
from dse.spec.study_file import checked
from dse.spec.study_spec import ROLES, Spec, join_slot

_MISSING = {"impute": "Impute them", "drop": "Drop the rows"}


@dataclass(frozen=True, eq=False)
class Draft:
    description: dict[str, Any]
    choices: list[Choice]
    sheets: Mapping[str, Sheet]
    tables: Mapping[str, Table]  # by their slots in the study's files
    variables: Sequence[DraftVariable] = ()
    # Why these files make no study, whatever is answered.
    problems: tuple[Problem, ...] = ()
    # The settings of an earlier study that no longer apply.
    lapsed: tuple[str, ...] = ()

    @property
    def questions(self) -> list[Choice]:
        return [choice for choice in self.choices if choice.is_open]


def draft(glances: Mapping[str, Glance], answers: Answers) -> Draft:
    """`glances` are by a title that tells the tables apart. An answer that no longer applies is passed over."""
    interview = Interview(answers)
    roles = decide_roles(glances, interview)
    sheets, tables = _sheets(glances, roles, interview)
    description: dict[str, Any] = {"format": 1, "covariates": {}} | {
        role: sheet.section for role, sheet in sheets.items()
    }
    if interview.questions or (problems := _misfits(roles)):
        return Draft(description, interview.choices, sheets, tables, problems=() if interview.questions else problems)

    for name in (name for name, role in roles.items() if role == JOINED):
        tables |= _join(name, glances[name], sheets, interview)
    variables = decide_columns(sheets, description)
    for sheet in sheets.values():
        decide_status_codes(sheet)
        _decide_decimal(sheet)
    if labels := {one.name: found for one in variables if (found := decide_labels(one, sheets))}:
        description["labels"] = labels
    _decide_gaps(variables, description, interview)
    description, lapsed = with_settings(description, decide_tuning(interview), sheets)
    if not interview.questions and "census" in sheets:
        _decide_totals(description, tables, sheets["census"])
    return Draft(description, interview.choices, sheets, tables, variables, lapsed=lapsed)


def _sheets(
    glances: Mapping[str, Glance], roles: Mapping[str, str | None], interview: Interview
) -> tuple[dict[str, Sheet], dict[str, Table]]:
    sheets, tables = {}, {}
    for role, (name, glance) in product(ROLES, glances.items()):
        if roles[name] == role:
            sheets[role] = Sheet(role, name, glance, interview, _file_keys(glance))
        elif roles[name] == BOTH and (part := parts_of(glance).get(role)):
            title = f"{name} ({role[0].upper()} sample)"
            sheets[role] = Sheet(role, title, part.glance, interview, _file_keys(glance) | part.keys)
        else:
            continue
        tables[role] = glance.table
    return sheets, tables


def _file_keys(glance: Glance) -> dict[str, Any]:
    table = glance.table
    return {"file": (table.source or table).name} | table.reading.reading_keys()


def _misfits(roles: Mapping[str, str | None]) -> tuple[Problem, ...]:
    given = [role for role in roles.values() if role not in (JOINED, UNUSED)]
    given += SAMPLES if BOTH in given else ()
    if twice := [name for name, role in roles.items() if given.count(role) > 1]:
        return (Problem("same-role", f"{' and '.join(twice)} cannot be the same thing.", "Change one, or remove it."),)
    if sum(role in given for role in SURVEYS) != 1:
        return (
            Problem(
                "no-survey",
                "A study needs one P sample, or one match list, or one file of two lists.",
                "Add the file, or say which it is.",
            ),
        )
    if "p_sample" in given and not {"census", "e_sample"} & set(given):
        return (
            Problem("no-census", "A P sample alone gives no population size.", "Add a census table or an E sample."),
        )
    return ()


def _join(name: str, other: Glance, sheets: Mapping[str, Sheet], interview: Interview) -> dict[str, Table]:
    """Joins the file to each table that has its keys, and gives it a slot for each."""
    slots = {}
    targets = [
        sheet for role, sheet in sheets.items() if role in ("match_list", "p_sample", "e_sample", "lists", "dwellings")
    ]
    found = {sheet.role: join_keys(sheet.glance, other) for sheet in targets}
    for sheet in targets:
        pairs = {f"{own} = {key}" if own != key else own: (own, key) for own, key in found[sheet.role]}
        guess = list(pairs)
        pairs |= {
            column.name: (column.name, header)
            for column in sheet.glance
            for header in other.table.headers_like(column.name)
            if header in other.columns
        }
        title = f"Joined to {sheet.title} on"
        help_text = "The columns that both files have, and that tell this file's rows apart."
        keys = [
            pairs[one]
            for one in interview.decide_many(("join", name, sheet.role), name, title, list(pairs), guess, help_text)
        ]
        if keys:
            join = _file_keys(other) | {"on": [own for own, _ in keys]}
            if any(own != key for own, key in keys):
                join["their_keys"] = [key for _, key in keys]
            slots[join_slot(sheet.role, len(sheet.section.setdefault("join", [])))] = other.table
            sheet.section["join"].append(join)
            sheet.glance = with_joined(sheet.glance, other, keys)
    return slots


def _decide_decimal(sheet: Sheet) -> None:
    numbers = [sheet.column("weight"), sheet.column("count")]
    if "wide" in sheet.section:
        numbers += [column for column in sheet.glance if column.name in sheet.taken]
    if doubtful := [column for column in numbers if column and column.is_ambiguous]:
        example = next(code for code in doubtful[0].text.categories if "." in code or "," in code)
        mark = "." if "." in example else ","
        options = {mark: "Decimals", "," if mark == "." else ".": "Thousands"}
        title = f"What does the mark in {example} separate?"
        if decimal := sheet.interview.decide(
            (sheet.role, "decimal"), "codes", f"{doubtful[0].name} in {sheet.title}", title, options, Doubt()
        ):
            sheet.section["decimal"] = decimal


def _decide_gaps(variables: Sequence[DraftVariable], description: dict[str, Any], interview: Interview) -> None:
    """Rows such as non-interviews need no covariates, so beside them blanks are left to the checks."""
    excused = any(choice.key[-1] == "interview" and choice.value for choice in interview.choices)
    excused |= any(choice.value == OUT_OF_SCOPE for choice in interview.choices)
    blank = [
        one.name
        for one in variables
        if any(column.blank_share for role, column in one.columns.items() if role != "census" and not excused)
    ]
    blank += [name for name, labels in description.get("labels", {}).items() if "" in labels.values()]
    if blank:
        title = f"Some rows have no {' or '.join(dict.fromkeys(blank))}. What is to be done?"
        help_text = "Imputing shares a row among the complete rows that agree with it in all that is known."
        if choice := interview.decide(
            ("practice", "missing_covariates"), "codes", "Gaps", title, _MISSING, Doubt(), help_text
        ):
            description["practice"] = {"missing_covariates": choice}


def _decide_totals(description: dict[str, Any], tables: Mapping[str, Table], census: Sheet) -> None:
    """What shaping finds to be totals is written down, so that the study says what it leaves out."""
    with suppress(InputError):
        spec = checked(Spec, description)
        shaped = shape(
            spec, {slot: replace(tables[slot], reading=section) for slot, section in spec.files.items()}
        ).tables["census"]
        options = {True: "Totals of the other rows: leave them out", False: "People of their own"}
        for found, guess in ((shaped.total_codes, True), (shaped.doubted_codes, Doubt())):
            for header, codes in found.items():
                title = f"The other rows add up to those of {' and '.join(codes)}. What are these?"
                answer = census.interview.decide(
                    ("total", header), "codes", f"{header} in {census.title}", title, options, guess
                )
                if answer:
                    description["census"].setdefault("drop", {}).setdefault(header, []).extend(codes)
                elif answer is False:
                    description["census"]["totals"] = "keep"
