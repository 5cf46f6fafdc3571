"""A sample's persons, which cross-validation leaves out, and cheaper stand-ins for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.rates.kernel.layout import Layout
from dse.study.cells import Cells
from dse.study.pooling import pool
from dse.study.study import Side, Study


@dataclass(frozen=True, eq=False)
class Persons:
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
    def layout(self) -> Layout:
        return Layout.exact(self.cells, self.cells)

    def rounded(self, levels: int) -> "Persons":
        """Each continuous covariate with more distinct values than `levels`, rounded to that many even steps."""
        variables, codes = dict(self.cells.variables), dict(self.cells.codes)
        for name, variable in self.cells.variables.items():
            if variable.continuous and len(variable) > levels:
                steps = np.linspace(variable.levels[0], variable.levels[-1], levels)
                variables[name] = replace(variable, levels=steps, rank=np.arange(levels))
                codes[name] = np.rint((self.cells.values(name) - steps[0]) / (steps[1] - steps[0])).astype(np.int64)
        cells, of_cell = Cells(variables, codes, len(self.cells)).distinct()
        return self.regrouped(cells, of_cell[self.cell])

    def thinned(self, size: int) -> "Persons":
        """The persons of `size` cells, chosen as if at random but whatever their labels or order."""
        ranks = pd.DataFrame({name: self.cells.variables[name].rank[codes] for name, codes in self.cells.codes.items()})
        chosen = np.sort(np.argsort(pd.util.hash_pandas_object(ranks, index=False).to_numpy())[:size])
        place = np.full(len(self.cells), -1)
        place[chosen] = np.arange(len(chosen))
        return self.regrouped(self.cells.take(chosen), place[self.cell])

    def regrouped(self, cells: Cells, cell: Ints) -> "Persons":
        """The rows in other cells, without those of cell -1."""
        rows = np.argsort(cell.astype(np.int16 if len(cells) < 2**15 else np.int64), kind="stable")[np.sum(cell < 0) :]
        weight, count = self.weight[rows], self.count[rows]
        cluster = None if self.cluster is None else self.cluster[rows]
        return Persons(cells, cell[rows], weight * (count.sum() / (count @ weight)), self.outcome[rows], count, cluster)


def persons_of(study: Study, side: Side) -> Persons:
    def build() -> Persons:
        pooled = pool(study, side, study.covariates(side))
        sample, records = study.sample(side), study.records
        row_of_cell = np.full(len(study.design.weights) + 1, -1)
        row_of_cell[sample.source] = np.arange(len(sample.source))
        row = row_of_cell[records.cell]
        weight = records.adjusted * sample.scale[row]
        outcome = np.where(np.isnan(records.imputed), sample.outcome[row], records.imputed)
        cell = np.where((row >= 0) & (weight * records.count > 0), pooled.of_row[row], -1)
        cluster = records.cluster if study.clustered and study.design.copies.max() == 1 else None
        return Persons(pooled.cells, cell, weight, outcome, records.count, cluster).regrouped(pooled.cells, cell)

    return study.memo.get(("persons", side), build)
