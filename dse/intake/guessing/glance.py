"""First guesses at what uploaded tables and their columns are. The analyst confirms or corrects them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dse.problems import Problem
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.spelling import as_text
from dse.reading.statuses import status_meanings
from dse.spec.file_section import Reading

_PATTERNS = {
    "match": r"(is )?match(ed)?( status| flag| prob\w*)?|in census|found",
    "correct": r"(is )?correct( enum\w*)?( status| flag| prob\w*)?|ce( status)?|enum\w* status",
    "times_counted": r"(times )?counted",
    "should_count": r"should( be)?( count(ed)?)?",
    "weight": r"(\w+ )?(weight|wgt|wt)|w|pw|pweight",
    "cluster": r"(block )?(cluster|psu|block|ea)( id| no| number)?",
    "stratum": r"(\w+ )?(stratum|strata)( id)?",
    "count": r"(census )?(count|n|freq|frequency|persons|population|pop|total)",
    "imputed": r"imputed|imputations?|ii",
    "first": r"(list|capture|source) ?(1|a)|first( list)?|(in )?census|marked",
    "second": r"(list|capture|source) ?(2|b)|second( list)?|(in )?(survey|pes)|recaptured",
}
_AREA = r"(state|province|county|district|area|department|canton|municipality|territory|fips)( \w+)?"
_KEYS = {
    "p_sample": ("match", "times_counted", "should_count", "weight", "cluster", "stratum", "count"),
    "e_sample": ("correct", "weight", "cluster", "stratum", "count"),
    "census": ("count", "imputed"),
    "lists": ("first", "second", "count"),
}
_MOST_CATEGORIES, _FEWEST_CONTINUOUS_VALUES = 30, 13
_MOST_BLANK = 0.02
_SAMPLE_ROWS = 20_000
MOST_CODES = 24


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


@dataclass(frozen=True, eq=False)
class Glance:
    """What a table's columns look like."""

    table: Table

    @cached_property
    def levels(self) -> dict[str, int]:
        return {name: column.nunique() for name, column in self.table.frame.items()}

    @cached_property
    def numeric(self) -> set[str]:
        """The columns of numbers. One whose every code has a value label holds categories."""
        top = replace(self.table, frame=self.table.frame.head(_SAMPLE_ROWS), repeats=None)
        return {
            name
            for name, levels in self.levels.items()
            if len(self.table.value_labels.get(name, ())) < levels
            and np.isfinite(Columns(top).numbers(name)).mean() > 0.9
        }

    @cached_property
    def yes_no(self) -> list[str]:
        candidates = [name for name, levels in self.levels.items() if levels == 2]
        return [name for name in candidates if np.isin(Columns(self.table).statuses(name), (0, 1)).all()]

    def mostly_filled(self, name: str) -> bool:
        return bool(self.table.frame[name].isna().to_numpy().sum() <= _MOST_BLANK * len(self.table.frame))

    def own(self, name: str) -> str | None:
        """This table's spelling of a column's name."""
        return next(iter(self.table.headers_like(name)), None)

    def codes_to_map(self, name: str) -> dict[str, float]:
        """Where a status column has codes of unknown meaning, all its codes, each with its usual meaning or NaN."""
        if self.table.headers_like(name) != [name] or self.levels[name] > MOST_CODES:
            return {}
        found = status_meanings(replace(self.table, reading=Reading(decimal=self.table.reading.decimal)), name)
        if not found.unknown.any():
            return {}
        text = as_text(self.table.frame[name])
        rows = {code: int(np.argmax(text.codes == place)) for place, code in enumerate(text.categories)}
        return {
            code: found.values[row]
            for code, row in sorted(rows.items())
            if found.unknown[row] or found.values[row] >= 0
        }

    def ambiguous(self, name: str) -> list[Problem]:
        """The doubt, if there is any, about a column's decimal mark."""
        if name not in self._doubts:
            columns = Columns(self.table)
            columns.numbers(name)
            self._doubts[name] = [problem for problem in columns.problems if problem.code == "ambiguous-number"]
        return self._doubts[name]

    @cached_property
    def _doubts(self) -> dict[str, list[Problem]]:
        return {}

    def named(self, key: str) -> str | None:
        return next((name for name in self.levels if re.fullmatch(_PATTERNS[key], _words(name))), None)

    def columns(self, role: str) -> dict[str, str]:
        """The section's keys that could be guessed."""
        found = {key: name for key in _KEYS[role] if (name := self.named(key))}
        needed = {"p_sample": ["match"], "e_sample": ["correct"], "lists": ["first", "second"]}.get(role, [])
        if role == "p_sample":
            times_counted = "match" not in found and {"times_counted", "should_count"} <= found.keys()
            needed = [] if times_counted else needed
            found = {
                key: name
                for key, name in found.items()
                if times_counted or key not in ("times_counted", "should_count")
            }
        spare = (name for name in self.yes_no if name not in found.values())
        return found | {key: name for key in needed if key not in found and (name := next(spare, None))}

    def role(self, alone: bool) -> str:
        words = _words(self.table.reading.sheet or self.table.name)
        if self.named("match") or self.named("should_count"):
            return "lists" if alone and self.named("second") else "p_sample"
        if self.named("correct"):
            return "e_sample"
        if alone and (len(self.yes_no) > 1 or not self.named("count")):
            return "lists"
        if re.search(r"\bp ?sample|\bpes\b|survey", words):
            return "p_sample"
        return "e_sample" if re.search(r"\be ?sample", words) else "census"


def shared_columns(glances: Sequence[Glance]) -> list[str]:
    return [name for name in glances[0].levels if all(glance.own(name) for glance in glances)]


def guess_covariates(glances: Mapping[str, Glance], used: set[str]) -> dict[str, list[str]]:
    """Sorts the columns that every table has, and that have no other use, into the study file's lists."""
    found: dict[str, list[str]] = {"continuous": [], "categorical": [], "areas": [], "e_only": []}
    shared = shared_columns(list(glances.values()))
    for name in shared:
        owned = [(glance, glance.own(name) or name) for glance in glances.values()]
        levels = max(glance.levels[own] for glance, own in owned)
        blank = not all(glance.mostly_filled(own) for glance, own in owned)
        numeric = all(own in glance.numeric for glance, own in owned)
        if not levels:
            continue
        if re.fullmatch(_AREA, _words(name)):
            found["areas"].append(name)
        elif any(own in used for _, own in owned) or blank or levels < 2 or re.search(r"\bid$", _words(name)):
            continue
        elif numeric and levels >= _FEWEST_CONTINUOUS_VALUES:
            found["continuous"].append(name)
        elif levels <= _MOST_CATEGORIES and not ("lists" in glances and numeric and name in glances["lists"].yes_no):
            found["categorical"].append(name)
    if "e_sample" in glances and "p_sample" in glances:
        own = {name: levels for name, levels in glances["e_sample"].levels.items() if not glances["p_sample"].own(name)}
        found["e_only"] = [name for name, levels in own.items() if name not in used and 1 < levels <= 10]
    return found


def guess_as_counted(glance: Glance, name: str) -> str | None:
    forms = {f"census {_words(name)}", f"{_words(name)} census", f"{_words(name)} as counted"}
    return next((column for column in glance.levels if _words(column) in forms), None)
