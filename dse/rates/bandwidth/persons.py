"""A sample's persons, which cross-validation leaves out, and cheaper stand-ins for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.rates.kernel.layout import KernelLayout
from dse.study.cells import Cells
from dse.study.pooling import pool
from dse.study.study import Side, Study

_LEFT_OUT = -1


@dataclass(frozen=True, eq=False)
class ScoredPersons:
    """Rows sorted by cell. A row is `count` identical persons, and the mean weight is 1."""

    cells: Cells
    cell: Ints
    weight: Floats
    outcome: Floats
    count: Floats
    cluster: Ints | None

    @cached_property
    def size(self) -> float:
        return float(self.count.sum())

    @cached_property
    def share(self) -> Floats:
        """Each row's share of the total weight."""
        return self.count * self.weight / (self.count @ self.weight)

    @cached_property
    def mean(self) -> float:
        return float(self.share @ self.outcome)

    @cached_property
    def sums(self) -> Floats:
        """Each cell's weight and weighted outcome."""
        amounts = (self.count * self.weight, self.count * self.weight * self.outcome)
        return np.column_stack([sum_by(self.cell, amount, len(self.cells)) for amount in amounts])

    @cached_property
    def squared_weights(self) -> Floats:
        """Their sum in each cell."""
        return sum_by(self.cell, self.count * self.weight**2, len(self.cells))

    @cached_property
    def layout(self) -> KernelLayout:
        return KernelLayout.exact(self.cells, self.cells)

    def rounded(self, levels: int) -> "ScoredPersons":
        """Each continuous covariate with more distinct values than `levels`, rounded to that many even steps."""
        variables = dict(self.cells.variables)
        codes = dict(self.cells.codes)
        for name, variable in self.cells.variables.items():
            if variable.continuous and len(variable) > levels:
                steps = np.linspace(variable.levels[0], variable.levels[-1], levels)
                variables[name] = replace(variable, levels=steps, rank=np.arange(levels))
                codes[name] = np.rint((self.cells.values(name) - steps[0]) / (steps[1] - steps[0])).astype(np.int64)
        cells, of_cell = Cells(variables, codes, len(self.cells)).distinct()
        return self.regrouped(cells, of_cell[self.cell])

    def thinned(self, size: int) -> "ScoredPersons":
        """The persons of `size` of the cells."""
        chosen = arbitrary_cells(self.cells, size)
        place = np.full(len(self.cells), _LEFT_OUT)
        place[chosen] = np.arange(len(chosen))
        return self.regrouped(self.cells.take(chosen), place[self.cell])

    def regrouped(self, cells: Cells, cell: Ints) -> "ScoredPersons":
        """The rows in other cells, without those that are left out."""
        kept = np.flatnonzero(cell != _LEFT_OUT)
        # numpy sorts 16-bit integers by radix, which is several times quicker.
        key_type = np.int16 if len(cells) <= np.iinfo(np.int16).max else np.int64
        rows = kept[np.argsort(cell[kept].astype(key_type), kind="stable")]
        count, weight = self.count[rows], self.weight[rows]
        weight *= count.sum() / (count @ weight)
        cluster = None if self.cluster is None else self.cluster[rows]
        return ScoredPersons(cells, cell[rows], weight, self.outcome[rows], count, cluster)


def arbitrary_cells(cells: Cells, size: int) -> Ints:
    """`size` rows, as if drawn at random. The draw is a hash of their ranks, so labels and order do not move it."""
    ranks = pd.DataFrame({name: cells.variables[name].rank[codes] for name, codes in cells.codes.items()})
    hashes = pd.util.hash_pandas_object(ranks, index=False).to_numpy()
    return np.sort(np.argsort(hashes)[:size])


def persons_of(study: Study, side: Side) -> ScoredPersons:
    return study.memo.get(("persons", side), lambda: _from_records(study, side))


def forget_persons(study: Study, side: Side) -> None:
    study.memo.forget(("persons", side))


def _from_records(study: Study, side: Side) -> ScoredPersons:
    pooled = pool(study, side, study.covariates(side))
    sample = study.sample(side)
    records = study.records
    # The extra last entry answers for records that were set aside, whose design cell is -1.
    row_of_design_cell = np.full(len(study.design.weights) + 1, _LEFT_OUT)
    row_of_design_cell[sample.source] = np.arange(len(sample.source))
    own = np.flatnonzero((row_of_design_cell != _LEFT_OUT)[records.cell])
    row = row_of_design_cell[records.cell[own]]
    weight = records.adjusted[own] * sample.scale[row]
    count, imputed = records.count[own], records.imputed[own]
    outcome = np.where(np.isnan(imputed), sample.outcome[row], imputed)
    cell = np.where(weight * count > 0, pooled.of_row[row], _LEFT_OUT)
    # A cluster with copies stands for many identical persons, each a cluster of their own.
    cluster = records.cluster[own] if study.clustered and study.design.copies.max() == 1 else None
    return ScoredPersons(pooled.cells, cell, weight, outcome, count, cluster).regrouped(pooled.cells, cell)
