"""A table of matched, survey and census counts by group and area."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.models.dependence.formulas import ROUNDING, odds
from dse.models.dependence.merging import Merges, merge_areas, merge_warning
from dse.models.tables import Data, columns_of, repeated
from dse.problems import Problem, listing, raise_errors
from dse.reading import Table
from dse.reading.columns import Columns


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """One entry for each group and area, in the table's order. `census` counts correct enumerations."""

    table: Table
    groups: pd.Index
    group: Ints
    area: np.ndarray
    matched: Floats
    pes: Floats
    census: Floats
    notes: tuple[Problem, ...] = ()

    @property
    def cells(self) -> tuple[Floats, Floats, Floats]:
        """M, X and Y."""
        return self.matched, self.census - self.matched, self.pes - self.matched

    def by_group(self, values: Floats) -> Floats:
        return sum_by(self.group, values, len(self.groups))

    @cached_property
    def merges(self) -> Merges:
        return merge_areas(self.group, *self.cells)

    @cached_property
    def merged_cells(self) -> tuple[Floats, Floats, Floats]:
        """M, X and Y of the unit that each area is merged into, scaled to the area's share of it."""
        m, x, y = (np.maximum(self.merges.sums(cell), 0)[self.merges.unit] for cell in self.cells)
        share = self.merges.shares(self.census)
        return m * share, x * share, y * share

    @property
    def missed_by_both(self) -> Floats:
        """If the lists are independent. An area in which the census has no one gets no share."""
        return np.where(self.census > 0, odds(*self.merged_cells), 0)

    @property
    def petersen(self) -> Floats:
        return np.sum(self.merged_cells, axis=0) + self.missed_by_both

    @cached_property
    def merged(self) -> pd.DataFrame:
        return self.merges.table(list(self.groups[self.group]), list(self.area))

    @property
    def problems(self) -> list[Problem]:
        return [*self.notes, *merge_warning(self.merged, "matches exceed the census count, or there are none")]

    def require(self, faulty: np.ndarray, code: str, message: str, remedy: str, column: str) -> None:
        """Refuse the groups that are `faulty`, naming their rows."""
        checks = Columns(self.table)
        checks.report(code, message.format(listing(self.groups[faulty])), remedy, column, faulty[self.group])
        raise_errors(checks.problems)


def read_counts(data: Data) -> Counts:
    columns = columns_of(data, "counts", ("matched", "pes", "census"))
    group = columns.labels("group")
    area = columns.labels("area") if columns.has("area") else pd.Categorical(["all"] * len(columns))
    matched, pes, census = (columns.numbers(name, low=0) for name in ("matched", "pes", "census"))
    message, remedy = "More are matched than the survey found.", "The survey's count, pes, includes the matched."
    columns.report("too-many-matches", message, remedy, "matched", matched > pes)
    twice = repeated(group.codes, area.codes) & (group.codes >= 0) & (area.codes >= 0)
    remedy = "Add the rows up, or tell them apart in the column 'area'."
    columns.report("repeated-row", "A group has more than one row for an area.", remedy, "group", twice)
    raise_errors(columns.problems)
    codes, groups = pd.factorize(np.asarray(group))
    counts = Counts(
        columns.table, pd.Index(groups), codes, np.asarray(area), matched, pes, census, (*columns.problems,)
    )
    m, x, _ = map(counts.by_group, counts.cells)
    remedy = "Combine the group with a similar one."
    counts.require(m <= 0, "no-matches", "No one is matched in {}.", remedy, "matched")
    message = "Over all areas, matches exceed the census count in {}, which no merging of areas can mend."
    counts.require(x < -ROUNDING * m, "matches-exceed-census", message, remedy, "matched")
    return counts
