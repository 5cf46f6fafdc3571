"""Lists in which the analyst confirms or corrects what each file and column is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from dse.intake.guessing.glance import Glance, guess_as_counted, guess_covariates, shared_columns
from dse.narrative.study_summary import ROLE_TITLES
from dse.reading.spelling import cell_text
from dse.ui.practice import choose_practice
from dse.ui.text import plain, show_problems
from dse.ui.upload.codes import choose_status_codes

_FIELDS = {
    "match": ("Match status", "Whether the person was found in the census: 1 or 0, yes or no, or your own codes."),
    "correct": ("Correct enumeration", "Whether the census record is correct: 1 or 0, yes or no, or your own codes."),
    "times_counted": ("Times counted", "In place of a match status: how often the census counted the person."),
    "should_count": ("Should be counted", "With times counted: 1 if the census should have counted the person."),
    "weight": ("Weight", "The survey weight. Without one, everyone weighs the same."),
    "cluster": ("Cluster", "The sampled block or area. Without one, each person is sampled alone."),
    "stratum": ("Stratum", "The sampling stratum that the cluster was drawn from."),
    "count": ("Persons in the row", "Without one, a row is one person."),
    "imputed": ("Whole-person imputations", "How many of the row's persons were imputed."),
    "first": ("On the first list", "1 or 0. The first list plays the census."),
    "second": ("On the second list", "1 or 0. The second list plays the survey."),
}
_ROLE_FIELDS = {
    "p_sample": ("match", "weight", "cluster", "stratum", "count", "times_counted", "should_count"),
    "e_sample": ("correct", "weight", "cluster", "stratum", "count"),
    "census": ("count", "imputed"),
    "lists": ("first", "second", "count"),
}
_MOST_NOTES = 10
_STATUSES = ("match", "correct", "should_count", "first", "second")
_COVARIATES = {
    "continuous": ("Continuous covariates", "Numbers, such as age, along which the rates change smoothly."),
    "categorical": ("Categorical covariates", "Groups, such as sex or tenure, whose rates may differ."),
    "areas": ("Areas", "Places to report on, such as states."),
    "e_only": ("Known in the E sample alone", "Categories, such as follow-up status, that help to predict errors."),
}


def choose_column(title: str, glance: Glance, guess: str | None, key: str, help_text: str) -> str | None:
    options = ["", *(name for name in glance.levels if name)]
    return (
        st.selectbox(
            title,
            options,
            options.index(guess or ""),
            lambda name: name or "(none)",
            key=f"{key}-{glance.table.name}-{options}",
            persist_state="session",
            help=help_text,
        )
        or None
    )


def describe_uploads(glances: Mapping[str, Glance]) -> dict[str, Any] | None:
    """The study file's contents, as the lists now stand. None while two files claim one role."""
    description: dict[str, Any] = {}
    by_role: dict[str, Glance] = {}
    codes: dict[str, dict[str, Any]] = {}
    clash = False
    for name, glance in glances.items():
        with st.container(border=True):
            role = _choose_role(name, glance, alone=len(glances) == 1)
            if role in by_role:
                st.error(
                    plain(f"{by_role[role].table.name} is already the {ROLE_TITLES[role]}. Change one of the two.")
                )
                clash = True
            elif role:
                by_role[role], description[role] = glance, _choose_columns(role, glance)
                codes[role] = _settle_values(glance, description[role])
    if clash or not by_role:
        return None
    used = {column for section in description.values() for column in section.values()}
    for role, glance in by_role.items():
        description[role] = _file_keys(glance) | description[role] | codes[role]
    with st.container(border=True):
        description["covariates"] = covariates = _choose_covariates(by_role, used)
        if "times_counted" in description.get("p_sample", {}):
            names = dict.fromkeys(covariates["continuous"] + covariates["categorical"] + covariates["areas"])
            description["p_sample"]["as_counted"] = _choose_as_counted(by_role["p_sample"], list(names))
    tables = {
        role: replace(glance.table, reading=glance.table.reading.model_copy(update=codes[role]))
        for role, glance in by_role.items()
    }
    description = choose_practice(description, tables, "upload")
    for role, glance in by_role.items():
        section = description[role]
        if (
            (column := section.get("interview"))
            and column not in used
            and (chosen := choose_status_codes(glance, column))
        ):
            section["status_codes"] = section.get("status_codes", {}) | {column: chosen}
    return description


def _file_keys(glance: Glance) -> dict[str, Any]:
    table = glance.table
    return {"file": (table.source or table).name} | table.reading.reading_keys()


def _settle_values(glance: Glance, columns: Mapping[str, str]) -> dict[str, Any]:
    """Says what the reader left out, and asks about the values whose meaning is in doubt."""
    sentences = [str(replace(note, file=None)) for note in glance.table.notes[:_MOST_NOTES]]
    if sentences:
        st.caption("  \n".join(plain(sentence[0].upper() + sentence[1:]) for sentence in sentences))
    doubts = [doubt for field in ("weight", "count") if field in columns for doubt in glance.ambiguous(columns[field])]
    remedy = "Choose the decimal mark under “How the files are read”, above."
    show_problems(replace(doubt, remedy=remedy, severity="warning") for doubt in doubts)
    # Without a count, a row is one person, who is imputed or not.
    fields = _STATUSES + ("imputed",) * ("count" not in columns)
    statuses = dict.fromkeys(columns[field] for field in fields if field in columns)
    codes = {column: chosen for column in statuses if (chosen := choose_status_codes(glance, column))}
    return {"status_codes": codes} if codes else {}


def _choose_role(name: str, glance: Glance, *, alone: bool) -> str:
    roles, guess = [*_ROLE_FIELDS, ""], glance.role(alone)
    choice, preview = st.columns([1, 3])
    with preview:
        st.dataframe(glance.table.frame.head(3).set_axis(_distinct(glance), axis=1).astype(object).map(cell_text))
    role = choice.selectbox(
        plain(f"{name} is"),
        roles,
        roles.index(guess),
        lambda role: ROLE_TITLES.get(role, "Not used"),
        key=f"role-{name}-{guess}",
        persist_state="session",
        help="The P sample is the survey. The E sample is the checked census records. Two lists replace all three.",
    )
    choice.caption(f"{len(glance.table.frame):,} rows")
    return role


def _distinct(glance: Glance) -> list[str]:
    names = list(glance.table.frame.columns)
    return [name if names.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)]


def _choose_columns(role: str, glance: Glance) -> dict[str, Any]:
    guesses, chosen, slots = glance.columns(role), {}, st.columns(4)
    for place, field in enumerate(_ROLE_FIELDS[role]):
        title, help_text = _FIELDS[field]
        with slots[place % 4]:
            chosen[field] = choose_column(title, glance, guesses.get(field), f"column-{role}-{field}", help_text)
    return {field: column for field, column in chosen.items() if column}


def _choose_covariates(by_role: Mapping[str, Glance], used: set[str]) -> dict[str, list[str]]:
    guesses, shared = guess_covariates(by_role, used), shared_columns(list(by_role.values()))
    options = dict.fromkeys(("continuous", "categorical", "areas"), shared)
    if e_sample := by_role.get("e_sample"):
        options["e_only"] = [name for name in e_sample.levels if name not in map(e_sample.own, shared)]
    chosen = {}
    for slot, (field, names) in zip(st.columns(len(options)), options.items(), strict=True):
        title, help_text = _COVARIATES[field]
        key = f"covariates-{field}-{names}"
        chosen[field] = slot.multiselect(
            title,
            names,
            guesses[field],
            key=key,
            persist_state="session",
            help=help_text,
            placeholder="(none)",
            wrap=True,
        )
    unused = [name for name in shared if name not in used and not any(name in names for names in chosen.values())]
    st.caption(
        plain(f"Not used: {', '.join(unused)}. " * bool(unused) + "A covariate must have the same name in every file.")
    )
    return chosen


def _choose_as_counted(glance: Glance, names: list[str]) -> dict[str, str]:
    chosen, slots = {}, st.columns(4)
    for place, name in enumerate(names):
        with slots[place % 4]:
            help_text = "The value under which the census holds the person, where it can differ from the survey's."
            title = plain(f"{name} in the census")
            chosen[name] = choose_column(title, glance, guess_as_counted(glance, name), f"as-counted-{name}", help_text)
    return {name: column for name, column in chosen.items() if column}
