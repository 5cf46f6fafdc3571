"""Keeping a study's settings when its files are replaced, or read again."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from dse.intake.guessing.deciding.roles import BOTH, JOINED
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.interview import Answers, Doubt, Interview, Key
from dse.intake.guessing.sheet import FIELDS, Sheet
from dse.intake.guessing.stacked import SAMPLES
from dse.spec.report_sections import KeptTable
from dse.spec.study_file import describe
from dse.spec.study_spec import ROLES
from dse.study.defaults import split_term
from dse.study.study import Study

# An answer whose key starts with this is a setting to lay over the draft, at the rest of the key.
SET = "set"
_DRAFTED = ("format", "covariates", "synthetic", "labels", *ROLES)
ROW_RULES = ("keep", "drop", "unadjusted", "erroneous")
_TABLE_SETTINGS = ("replicate_weights", "fill_down", "others")
# The settings that list variables or terms, and those that have an entry for each variable.
_LISTS = ("strata", "terms", "e_terms", "benchmarks", "second_step", "post_strata", "classes")
_BY_VARIABLE = ("cuts", "knots", "p", "e", "ranges")
# These were chosen for one sample, by the analyst or by the defaults that saving writes out.
_TUNED = ("ps", "lr", "local_ps", "preg")
KEEP_TUNING = ("keep tuning",)


def continues(study: Study, glances: Mapping[str, Glance]) -> bool:
    """Whether the files are this study's again: one has most of the columns of its survey. An example has no heirs."""
    survey = next((study.files[role] for role in ("match_list", "p_sample", "lists") if role in study.files), None)
    if survey is None or study.spec.synthetic:
        return False
    headers = set(survey.frame.columns)
    return any(len(headers & glance.columns.keys()) > 0.7 * len(headers) for glance in glances.values())


def answers_of(study: Study, glances: Mapping[str, Glance]) -> dict[Key, Any]:
    """The answers that would draft this study."""
    description, covariates = describe(study.spec), study.spec.covariates
    answers: dict[Key, Any] = {(SET, key): value for key, value in description.items() if key not in _DRAFTED}
    answers |= {
        (SET, "covariates", key): value for key in ("age", "sex") if (value := getattr(covariates, key)) is not None
    }
    if _has_the_samples(study, glances):
        answers[KEEP_TUNING] = True
    answers["covariates", "e_only"] = list(covariates.e_only)
    if study.spec.practice.missing_covariates != "refuse":
        answers["practice", "missing_covariates"] = study.spec.practice.missing_covariates
    for name, labels in description.get("labels", {}).items():
        answers |= {("labels", name, code): label for code, label in labels.items()}
        answers[SET, "labels", name] = labels
    for slot, table in study.files.items():
        answers["role", table.name] = slot if slot in ROLES else JOINED
    if (
        len(sources := {(one.name, one.reading.sheet) for role in SAMPLES if (one := study.files.get(role))}) == 1
        and set(SAMPLES) <= study.files.keys()
    ):
        answers["role", sources.pop()[0]] = BOTH
    for role in description.keys() & set(ROLES):
        # That a table had no weight, say, holds only while it has the same columns.
        same = any(set(study.files[role].frame.columns) == set(one.table.frame.columns) for one in glances.values())
        answers |= {key: value for key, value in _of_section(role, description[role]) if same or value is not None}

    survey, *others = (
        role for role in ("match_list", "p_sample", "lists", "e_sample", "census") if role in description
    )
    answers |= {("variable", header): None for header in study.files[survey].frame.columns}
    for name in covariates.shared:
        own = _header(study, survey, name)
        kinds = [kind for kind in ("continuous", "categorical", "areas") if name in getattr(covariates, kind)]
        answers |= {("variable", own): kinds[0] if len(kinds) == 1 else "both", ("name", own): name}
        answers |= {
            ("partner", role, own): _header(study, role, name)
            for role in others
            if name not in study.spec.inputs[role].wide
        }
    return answers


def _has_the_samples(study: Study, glances: Mapping[str, Glance]) -> bool:
    samples = [table.frame for slot, table in study.files.items() if slot != "census"]
    return all(any(frame.equals(glance.table.frame) for glance in glances.values()) for frame in samples)


def _header(study: Study, role: str, name: str) -> str:
    own = study.spec.inputs[role].columns.get(name, name)
    return next(iter(study.files[role].headers_like(own)), own)


def _of_section(role: str, section: Mapping[str, Any]) -> Iterator[tuple[Key, Any]]:
    yield (role, "occasions"), tuple(section.get("occasions", ()))
    for key in (*FIELDS, "decimal", "threshold"):
        value = section.get(key)
        if not isinstance(value, list) or len(value) == 1:
            yield (role, key), value[0] if isinstance(value, list) else value
    yield from (((role, key), section.get(key, [])) for key in ("broad", "fine"))
    yield from (((SET, role, key), section[key]) for key in (*ROW_RULES, *_TABLE_SETTINGS) if key in section)
    yield from (
        ((role, key, name), value)
        for key in ("mover_codes", "as_counted")
        for name, value in section.get(key, {}).items()
    )
    for key in ("weight_factors", "selection_probabilities"):
        yield from (((role, key, column), True) for column in section.get(key, ()))
    for rule in ("drop", "erroneous"):
        for column, codes in section.get(rule, {}).items():
            yield from (((role, "flag", column, code), rule) for code in codes)
    for column, codes in section.get("status_codes", {}).items():
        yield from (((role, "status_codes", column, code), meaning) for code, meaning in codes.items())


def decide_tuning(interview: Interview) -> Answers:
    """The answers, less the methods' settings unless these are to be kept. They can ruin another sample's estimate."""
    answers = dict(interview.answers)
    estimation = dict(answers.get((SET, "estimation")) or {})
    if not any(answers.get((SET, section)) for section in _TUNED) and "lead" not in estimation:
        return answers
    title = "Keep the current study's post-strata, terms, knots, bandwidths and lead method?"
    options = {False: "No: choose them for these data", True: "Yes: keep them"}
    help_text = "Keep them for a corrected file. Those that suit a large sample can give wild figures in a small one."
    if interview.decide(KEEP_TUNING, "codes", "The methods' settings", title, options, Doubt(), help_text):
        return answers
    estimation.pop("lead", None)
    return answers | {(SET, section): None for section in _TUNED} | {(SET, "estimation"): estimation}


def with_settings(
    drafted: Mapping[str, Any], answers: Answers, sheets: Mapping[str, Sheet]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The draft with every setting that still applies, and the keys of those that do not."""
    description, lapsed = copy.deepcopy(dict(drafted)), list[str]()
    variables = {name for names in description["covariates"].values() for name in names}
    for (mark, *path), given in answers.items():
        # No column to fill down is a choice of its own.
        if mark != SET or given is None or (not given and path[-1] != "fill_down"):
            continue
        value = _applicable(path, copy.deepcopy(given), variables, sheets, lapsed)
        if value is not None:
            parent = description
            for key in path[:-1]:
                parent = parent.setdefault(key, {})
            # What was decided just now comes before what was kept, but for the labels, which the analyst edits.
            drafted_here = parent.get(path[-1])
            if isinstance(value, dict) and drafted_here:
                value = drafted_here | value if path[0] == "labels" else value | drafted_here
            parent[path[-1]] = value
    survey = description.get("p_sample") or description.get("match_list") or {}
    if not survey.get("mover") and description.get("practice", {}).pop("movers", None):
        lapsed.append("practice.movers")
    if not any(description[role].get("replicate_weights") for role in sheets) and description.pop("replicates", None):
        lapsed.append("replicates")
    return description, tuple(lapsed)


def _applicable(
    path: list[str], value: Any, variables: set[str], sheets: Mapping[str, Sheet], lapsed: list[str]
) -> Any:
    """The setting without the parts that name a variable, column or table that is gone. None if nothing is left."""
    first, last, key = path[0], path[-1], ".".join(path)
    if first in ROLES:
        names = list(value) if last in ROW_RULES else []
        columns = sheets[first].glance.table if first in sheets else None
        gone = columns is None or any(not columns.headers_like(name) and name not in variables for name in names)
    elif first == "labels":
        gone = last not in variables
    elif path[:2] == ["tables", "kept"] and len(path) == 3:
        gone = any(name not in variables for name in KeptTable(**value).variables)
    elif first == "content":
        gone = False  # it names columns, and a missing one is reported where they are compared
    elif first == "covariates":
        gone = bool(value) and value not in variables
    elif isinstance(value, dict) and (first in ("scope", "order") or (len(path) > 1 and last in _BY_VARIABLE)):
        lapsed += [f"{key}.{name}" for name in value if name not in variables]
        return {name: one for name, one in value.items() if name in variables} or None
    elif isinstance(value, dict):
        parts = {name: _applicable([*path, name], one, variables, sheets, lapsed) for name, one in value.items()}
        return {name: one for name, one in parts.items() if one is not None}
    else:
        gone = last in _LISTS and any(name not in variables for term in value for name in split_term(term))
    if gone:
        lapsed.append(key)
    return None if gone else value
