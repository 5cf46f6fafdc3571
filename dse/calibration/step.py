"""One step of calibration, and its part in the variance (Bell, Clarke and Whiting 2007, equations 19 and 20)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, scatter, sum_by
from dse.calibration.benchmarks import Benchmarks
from dse.calibration.equations import Equations, Factored, Unsolvable, factor
from dse.study.sample import Sample
from dse.survey.design import Tally

# A replicate that keeps less than this share of a benchmark's weighted counts has in effect emptied it.
_LEAST_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class UnitSums:
    """Weighted sums of an amount, for each pair of a unit and a cell."""

    unit: Ints
    cell: Ints
    tally: Tally
    shape: tuple[int, int]

    @classmethod
    def of(cls, sample: Sample, unit: Ints, cell: Ints, amount: Floats | float, shape: tuple[int, int]) -> "UnitSums":
        pair, example = group_rows([unit, cell], len(unit))
        return cls(unit[example], cell[example], sample.tally(pair, len(example), amount), shape)

    def under(self, cell_weights: Floats) -> Sparse:
        ends = np.append(0, np.cumsum(np.bincount(self.unit, minlength=self.shape[0])))
        return sparse.csr_array((self.tally.total(cell_weights), self.cell, ends), shape=self.shape)


@dataclass(frozen=True, eq=False)
class EmptyDwellings:
    """The dwellings in which no one should be counted are one unit, with an element of y to itself (section 8.1).

    y is then longer than x. The least change in the weights (equation 10) comes from giving that unit the
    instruments mean(x) B^-1 A, where A and B are those of the other units.
    """

    unit: int
    weight: Tally  # of its dwellings
    y: UnitSums

    def included(self, equations: Equations, matrix: Sparse, cell_weights: Floats) -> Equations:
        weight = self.weight.total(cell_weights)[0]
        instruments = equations.instruments
        if weight <= 0:
            return equations
        mean = equations.counts[[self.unit]].toarray()[0] / weight
        through_b = linalg.lu_solve(factor(equations.system()), mean, trans=1)
        row = matrix.T @ (self.y.under(cell_weights).T @ (equations.previous * (instruments @ through_b)))
        own = scatter(np.full(len(row), self.unit), np.arange(len(row)), row, instruments.shape)
        return replace(equations, instruments=instruments + own)


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    benchmarks: Benchmarks
    instruments: Sparse  # units by benchmarks
    counts: UnitSums  # the times counted, by the census's cells
    bounds: tuple[float, float] | None = None
    empty_dwellings: EmptyDwellings | None = None

    def totals(self, adjustment: Floats, counts: Floats | None = None) -> Floats:
        """The weighted counts in every benchmark, under these adjustments of the units."""
        sums = self.counts
        amounts = (sums.tally.value if counts is None else counts) * adjustment[sums.unit]
        return self.benchmarks.full.T @ sum_by(sums.cell, amounts, sums.shape[1])

    @cached_property
    def _unadjusted(self) -> Floats:
        return self.totals(np.ones(self.counts.shape[0]))

    def solve(self, cell_weights: Floats, census: Floats, previous: Floats | None = None) -> "Calibration":
        """`census` is by cell, and `previous` the units' adjustment so far. Raises `Unsolvable`."""
        matrix = self.benchmarks.matrix
        ones = np.ones(self.counts.shape[0])
        counts = self.counts.under(cell_weights)
        if np.any(self.totals(ones, counts.data) <= _LEAST_SHARE * self._unadjusted):
            raise Unsolvable
        previous = ones if previous is None else previous
        equations = Equations(self.instruments, counts @ matrix, matrix.T @ census, previous, self.bounds)
        if self.empty_dwellings:
            equations = self.empty_dwellings.included(equations, matrix, cell_weights)
        return Calibration(self, census, equations, *equations.solve())


@dataclass(frozen=True, eq=False)
class Calibration:
    step: Step
    census: Floats
    equations: Equations
    adjustment: Floats  # of each unit, by this step and those before it
    free: Bools  # not at a bound
    factored: Factored

    def pull_back(self, by_adjustment: Floats) -> tuple[Floats, Floats]:
        """From derivatives by the adjustments: each cluster's z, and gamma, the derivatives by the totals."""
        equations, counts = self.equations, self.step.counts
        moving = equations.instruments * np.where(self.free, equations.previous, 0)[:, None]
        gamma = linalg.lu_solve(self.factored, moving.T @ by_adjustment, check_finite=False)
        by_count = (self.step.benchmarks.matrix[counts.cell] * -self.adjustment[counts.unit, None]) @ gamma
        return counts.tally.scores(by_count), gamma

    def by_previous(self, by_adjustment: Floats, gamma: Floats) -> Floats:
        """The derivatives by the adjustments that this step started from."""
        previous = self.equations.previous
        own = np.divide(self.adjustment, previous, out=np.ones(len(previous)), where=previous != 0)
        return np.where(self.free, own, 0)[:, None] * (by_adjustment - self.equations.counts @ gamma)
