"""The bands of a continuous covariate in a table of outside figures."""

import re
from dataclasses import dataclass

import numpy as np

from dse.arrays import Bools, Floats
from dse.intake.shaping.band_labels import band_of
from dse.problems import listing, raise_errors
from dse.reading.columns import Columns
from dse.study.cells import Variable, level_text

_NUMBER = r"-?\d+(?:\.\d+)?"
_BAND = re.compile(rf"(?P<start>{_NUMBER})\s*(?:\+|(?P<link>-|–|to under|to)\s*(?P<end>{_NUMBER}))?")


@dataclass(frozen=True, eq=False)
class Bands:
    """Each row's band of the column `name`, from its start to just under its end. An open band ends at infinity."""

    name: str
    starts: Floats
    ends: Floats

    @classmethod
    def read(cls, columns: Columns, name: str) -> "Bands":
        labels = columns.labels(name)
        raise_errors(columns.problems)
        found = [_limits(label) for label in labels]
        remedy = "Write a band as 18-29, 85+ or just its lowest value."
        columns.report("bad-band", "This is not a band.", remedy, name, np.array([band is None for band in found]))
        raise_errors(columns.problems)
        starts, ends = np.array(found).T
        return cls(name, starts, np.where(np.isnan(ends), _following(starts), ends))

    def take(self, rows: Bools) -> "Bands":
        return Bands(self.name, self.starts[rows], self.ends[rows])

    def within(self, columns: Columns, low: float, high: float, variable: Variable, *, of_totals: bool) -> Bools:
        """The rows in a scope from `low` to `high`. A band across its edge spoils a total, but hardly a sex ratio."""
        inside = (self.ends > low) & (self.starts <= high)
        is_open = np.isinf(self.ends)
        # In completed years, a scope up to 64 runs to just under 65.
        across = inside & ((self.starts < low) | (~is_open & (self.ends > high + 1)))
        message = f"This band reaches beyond the study's 'scope', which is {low:g} to {high:g}."
        remedy = "Give the figure for the part of the band that lies within it."
        columns.report("band-across-scope", message, remedy, self.name, across, "error" if of_totals else "warning")
        if variable.levels[-1] >= high or high + 1 in variable.edges:
            message = f"This band is taken to end with the study's 'scope', at {high:g}."
            columns.report("band-across-scope", message, remedy, self.name, inside & is_open, "warning")
        return inside

    def check_against(self, columns: Columns, variable: Variable) -> None:
        """The bands must reach every value of the variable, not overlap, and split none of the study's own bands."""
        levels = variable.levels
        if edges := variable.edges:
            limits = np.array([self.starts, self.ends])
            splits = (limits > edges[0]) & (limits < levels[-1]) & ~np.isin(limits, edges)
            splits[0] |= self.starts > edges[-1]
            message = f"The study has {self.name} in bands, and this one would split one of them."
            remedy = f"Start each band where one of the study's does: {listing(map(level_text, edges), 25, quote='')}."
            columns.report("bad-band", message, remedy, self.name, splits.any(axis=0))
        uneven = np.searchsorted(levels, self.ends) != np.searchsorted(levels, _following(self.starts))
        message = "This band leaves a gap after it, or overlaps the next."
        remedy = "Use the same bands throughout, and end with one like 85+."
        columns.report("bad-band", message, remedy, self.name, uneven)
        starts_late = (self.starts == self.starts.min()) & (self.starts > levels[0])
        message = f"The study has values from {levels[0]:g}, below the first band."
        columns.report("bad-band", message, "Add a band for them.", self.name, starts_late)
        message = f"The study's highest value is {levels[-1]:g}."
        columns.report("bad-band", message, "Add this band to the one before.", self.name, self.starts > levels[-1])


def _limits(label: str) -> tuple[float, float] | None:
    """The start and the end, which is NaN where the next band decides it."""
    found = _BAND.fullmatch(label)
    if found is None:
        in_words = band_of(label)
        return None if in_words is None else (in_words.low, in_words.end)
    if found["end"] is None:
        return float(found["start"]), np.nan
    end = float(found["end"])
    # In completed years, 18-29 runs up to 30.
    return float(found["start"]), end + 1 if end.is_integer() and found["link"] != "to under" else end


def _following(starts: Floats) -> Floats:
    """For each start, the next higher one."""
    distinct = np.unique(starts)
    return np.append(distinct, np.inf)[np.searchsorted(distinct, starts, side="right")]
