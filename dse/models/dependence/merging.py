"""Areas merged with their neighbours until the estimators are defined (Isaki and Schultz 1986, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.problems import Problem, caution, listing


@dataclass(frozen=True, eq=False)
class Merges:
    """`unit` numbers the merged areas, for each group and area."""

    unit: Ints
    size: int

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.unit, values, self.size)

    def shares(self, census: Floats) -> Floats:
        """Each area's part of its unit."""
        return census / self.sums(census)[self.unit]

    def table(self, groups: Sequence[str], areas: Sequence[str]) -> pd.DataFrame:
        """One row for each unit of several areas."""
        cells = pd.DataFrame({"group": groups, "areas": areas, "unit": self.unit})
        merged = cells[np.bincount(self.unit)[self.unit] > 1].groupby("unit")
        return merged.agg({"group": "first", "areas": " + ".join}).reset_index(drop=True)


def merge_areas(group: Ints, matched: Floats, census_only: Floats, survey_only: Floats) -> Merges:
    """An area with a negative cell or no match joins the next ones in its group, and the last joins the previous."""
    cells = np.column_stack([matched, census_only, survey_only])
    unit, size = np.empty(len(group), dtype=np.int64), 0
    for rows in np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1]):
        starts, running = [0], np.zeros(3)
        for place, row in enumerate(rows, 1):
            running += cells[row]
            if _defined(running):
                starts.append(place)
                running = np.zeros(3)
        if starts[-1] == len(rows):
            starts.pop()
        while len(starts) > 1 and not _defined(cells[rows[starts[-1] :]].sum(axis=0)):
            starts.pop()
        unit[rows] = size + np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
        size += len(starts)
    return Merges(unit, size)


def merge_warning(merged: pd.DataFrame, reason: str) -> list[Problem]:
    names = listing((f"{row.areas} in {row.group}" for row in merged.itertuples()), quote="")
    message = f"Areas are merged with their neighbours in the table where {reason}: {names}."
    return [caution("merged-areas", message, "They share the result by census count.")] if len(merged) else []


def _defined(cells: Floats) -> bool:
    return cells[0] > 0 and min(cells[1], cells[2]) >= -1e-12 * cells[0]
