"""Messages for a page: where the core names a key of the study file, the page names the control that sets it."""

import re
from dataclasses import replace

from dse.intake.guessing.sheet import FIELDS
from dse.problems import Problem
from dse.spec.study_spec import ROLES

_READING = "under “How the files are read”"
_FILES = "at the upload's step “What they are”"
_CODES = "at the upload's step “What the codes mean”"
_PRACTICE = "under “Survey practice” on the Data page"
_METHODS = "on the Methods page"
# By key: the control's title, and where it is.
CONTROLS = {
    **{key: (title, _FILES) for key, (title, _) in FIELDS.items()},
    "decimal": ("Decimal mark", _READING),
    "totals": ("Rows called Total", _READING),
    "separator": ("Separator", _READING),
    "encoding": ("Encoding", _READING),
    "header_row": ("Header row", _READING),
    "wide": ("Where are the counts?", _FILES),
    "columns": ("Variables", _FILES),
    "threshold": ("Which pairs are links?", _FILES),
    "score": ("Which pairs are links?", _FILES),
    "occasions": ("The two lists to use", _FILES),
    "status_codes": ("What the codes mean", "among the upload's steps"),
    "mover_codes": ("What the codes mean", "among the upload's steps"),
    "erroneous": ("What the codes mean", "among the upload's steps"),
    "labels": ("Labels", _CODES),
    "scope": ("Scope", _CODES),
    "drop": ("Rows to leave out", _CODES),
    "keep": ("Rows to leave out", _CODES),
    "unadjusted": ("Not covered by the survey", _CODES),
    "fill_down": ("Labels that stand only on their first row", _CODES),
    "replicate_weights": ("Replicate weights", _PRACTICE),
    "replicates.method": ("Method of the replicate weights", _PRACTICE),
    "replicates.factors": ("Factors", _PRACTICE),
    "replicates.fay": ("Fay's coefficient", _PRACTICE),
    "practice.fpc": ("Finite population correction", _PRACTICE),
    "practice.movers": ("Mover procedure", _PRACTICE),
    "practice.unresolved": ("Unresolved statuses", _PRACTICE),
    "practice.missing_covariates": ("Missing covariates", _PRACTICE),
    "practice.unknown_categories": ("Categories that the census lacks", _PRACTICE),
    "practice.invalid_weights": ("Blank or negative weights", _PRACTICE),
    "practice.lone_clusters": ("Strata with one cluster", _PRACTICE),
    "practice.classes": ("Classes", _PRACTICE),
    "practice.ranges": ("Valid range", _PRACTICE),
    "estimation.basis": ("Figures for groups and areas", _METHODS),
    "ps.strata": ("Post-strata", _METHODS),
    "ps.min_sample": ("Smallest sample in a post-stratum", _METHODS),
    "ps.chapman": ("Chapman's correction", _METHODS),
    "lr.terms": ("Terms", _METHODS),
    "lr.knots": ("Knots", _METHODS),
    "local_ps.p": ("Bandwidths", "in the sidebar"),
    "local_ps.e": ("Bandwidths", "in the sidebar"),
    "preg.benchmarks": ("Benchmarks", _METHODS),
    "preg.second_step": ("Benchmarks of the second step", _METHODS),
    "preg.post_strata": ("Post-strata of DSP and DSPY", _METHODS),
    "preg.min_sample": ("Fewest matched persons in a benchmark", _METHODS),
    "preg.bounds": ("Bounds on the adjustment", _METHODS),
    "preg.unit": ("Unit", _METHODS),
}
_VALUES = {
    "skip": "Leave out",
    "keep": "Keep as data",
    "drop": "Drop the rows",
    "missing": "Treat as missing",
    "merge": "Merge the strata",
    ".": "Point",
    ",": "Comma",
}
_KEY = re.compile(r"'\[?([a-z_]+(?:\.[a-z_]+)?)\]?'")
# Their remedies quote the user's own names, or are about a study file that the user wrote.
_AS_THEY_ARE = (
    "study-file",
    "unknown-key",
    "missing-key",
    "missing-column",
    "no-such-value",
    "unknown-variable",
    "open-question",
)


def for_page(problem: Problem) -> Problem:
    if problem.code in _AS_THEY_ARE:
        return problem
    places: list[str] = []

    def control(found: re.Match[str]) -> str:
        section, _, key = found[1].rpartition(".")
        title, place = CONTROLS.get(key if section in ROLES else found[1], (None, ""))
        if title is None:
            return found[0]
        shown = "" if place in places else f" ({place})"
        places.append(place)
        return f"“{title}”{shown}"

    remedy = _KEY.sub(control, problem.remedy)
    if places:
        remedy = re.sub(r'"([a-z.,]+)"', lambda found: f"“{_VALUES.get(found[1], found[1].capitalize())}”", remedy)
    # A message quotes the data too, so only a key with its section is sure to be one.
    message = _KEY.sub(lambda found: control(found) if "." in found[1] else found[0], problem.message)
    return replace(problem, message=message, remedy=remedy)
