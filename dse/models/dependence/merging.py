"""Areas merged with their neighbours until the estimators are defined (Isaki and Schultz 1986, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, sum_by
from dse.models.dependence.formulas import ROUNDING
from dse.problems import Problem, caution, listing


@dataclass(frozen=True, eq=False)
class Merges:
    """`unit` numbers the merged areas, for each group and area."""

    unit: Ints
    size: int

    def among(self, chosen: Bools) -> "Merges":
        return Merges(self.unit[chosen], self.size)

    @property
    def is_merged(self) -> Bools:
        """For each group and area, whether it shares its unit."""
        return np.bincount(self.unit)[self.unit] > 1

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.unit, values, self.size)

    def shares(self, census: Floats) -> Floats:
        """Each area's part of its unit."""
        return census / self.sums(census)[self.unit]

    def table(self, groups: Sequence[str], areas: Sequence[str]) -> pd.DataFrame:
        """One row for each unit of several areas."""
        cells = pd.DataFrame({"group": groups, "areas": areas, "unit": self.unit})
        merged = cells[self.is_merged].groupby("unit")
        return merged.agg({"group": "first", "areas": " + ".join}).reset_index(drop=True)


def merge_areas(group: Ints, matched: Floats, census_only: Floats, survey_only: Floats) -> Merges:
    """An area with a negative cell or no match joins the next ones in its group, and the last joins the previous."""
    cells = np.column_stack([matched, census_only, survey_only])
    unit = np.empty(len(group), dtype=np.int64)
    size = 0
    for rows in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        starts = _unit_starts(cells[rows])
        unit[rows] = size + np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
        size += len(starts)
    return Merges(unit, size)


def _unit_starts(areas: Floats) -> list[int]:
    """The first area of each unit, among one group's areas."""
    starts = [0]
    running = np.zeros(3)
    for place, area in enumerate(areas[:-1]):
        running += area
        if _defined(running):
            starts.append(place + 1)
            running = np.zeros(3)
    while len(starts) > 1 and not _defined(areas[starts[-1] :].sum(axis=0)):
        starts.pop()
    return starts


def merge_warning(merged: pd.DataFrame, reason: str) -> list[Problem]:
    names = listing((f"{row.areas} in {row.group}" for row in merged.itertuples()), quote="")
    message = f"Areas are merged with their neighbours in the table where {reason}: {names}."
    return [caution("merged-areas", message, "They share the result by census count.")] if len(merged) else []


def _defined(cells: Floats) -> bool:
    matched, census_only, survey_only = cells
    return matched > 0 and min(census_only, survey_only) >= -ROUNDING * matched
