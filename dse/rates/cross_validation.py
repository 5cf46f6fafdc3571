"""The leave-one-out score, CV = sum w (y - rate without that person)^2 / sum w, and its gradient."""

from collections.abc import Sequence

import numpy as np

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.rates.smoother import Kernels, Layout, Smoother
from dse.study.pooling import pool
from dse.study.study import Side, Study

# Where no one holds more than this share of a neighbourhood, the series below is exact to rounding.
_LIGHT, _TERMS = 0.05, 12
_ALONE = 1e-10


class CrossValidation:
    """With D = S[w] and r the rate, a person's error is (y - r) / (1 - w/D).

    Its square expands in powers of w/D, so a cell's moments of the weights replace a pass over its persons.
    """

    def __init__(self, study: Study, side: Side) -> None:
        sample = pool(study, side, study.covariates(side))
        self.cells = sample.cells
        self._layout = Layout.between(sample.cells, sample.cells)
        self._cell, self._weight, self._outcome, count = _distinct_persons(study, side, sample.of_row)
        self.persons = float(count.sum())
        unit = sample.weight.value.sum() / self.persons
        self._weight = self._weight / unit
        self._share = count * self._weight / self.persons
        self._sums = np.column_stack([sample.weight.value, sample.success.value]) / unit
        self._mean = self._share @ self._outcome
        self.pooled_score = float(self._share @ (self._outcome - self._mean) ** 2)
        self._rows_in_cell = np.bincount(self._cell, minlength=len(self.cells))
        self._heaviest = np.zeros(len(self.cells))
        np.maximum.at(self._heaviest, self._cell, self._weight)
        self._moments = self._weight_moments() if len(self._cell) > 4 * len(self.cells) else None

    def score(self, kernels: Kernels) -> float:
        return self._evaluate(Smoother(self._layout, kernels)(self._sums))[0]

    def score_and_gradient(self, kernels: Kernels, names: Sequence[str]) -> tuple[float, Floats]:
        """The gradient is by the named kernels' spreads."""
        smoother = Smoother(self._layout, kernels)
        score, slopes = self._evaluate(smoother(self._sums))
        return score, np.array([np.vdot(slopes, smoother(self._sums, name)) for name in names])

    def _weight_moments(self) -> Floats:
        moments = np.empty((_TERMS, 3, len(self.cells)))
        occupied = self._rows_in_cell > 0
        starts = (np.cumsum(self._rows_in_cell) - self._rows_in_cell)[occupied]
        amounts = self._share * self._outcome ** np.arange(3)[:, None]
        moments[:, :, ~occupied] = 0
        for term in range(_TERMS):
            moments[term][:, occupied] = (term + 1) * np.add.reduceat(amounts, starts, axis=1)
            amounts *= self._weight
        return moments

    def _evaluate(self, smoothed: Floats) -> tuple[float, Floats]:
        """The score, and its derivative by S[w] and S[wy] at each cell."""
        reach, successes = np.ascontiguousarray(smoothed.T)
        if self._moments is None:
            return self._by_person(reach, successes, slice(None))
        light = (self._heaviest < _LIGHT * reach) & (self._heaviest > 0)
        score, slopes = self._by_person(reach, successes, np.flatnonzero(np.repeat(~light, self._rows_in_cell)))
        inverse = np.divide(1, reach, out=np.zeros(len(reach)), where=light)
        series, by_inverse = np.zeros((2, *self._moments.shape[1:]))
        for moment in self._moments[::-1]:
            by_inverse *= inverse
            by_inverse += series
            series *= inverse
            series += moment
        rate = successes * inverse
        powers = np.array([rate**2, -2 * rate, light])
        by_rate = 2 * (rate * series[0] - series[1])
        slopes[:, 0] -= (powers * by_inverse).sum(axis=0) * inverse**2 + by_rate * rate * inverse
        slopes[:, 1] += by_rate * inverse
        return score + float(np.vdot(powers, series)), slopes

    def _by_person(self, reach: Floats, successes: Floats, rows: Ints | slice) -> tuple[float, Floats]:
        cell, weight, outcome, share = self._cell[rows], self._weight[rows], self._outcome[rows], self._share[rows]
        others = reach[cell] - weight
        alone = others <= _ALONE * weight
        others[alone] = np.inf
        rate = (successes[cell] - weight * outcome) / others
        rate[alone] = self._mean
        error = outcome - rate
        by_success = -2 * share * error / others
        slopes = [sum_by(cell, -by_success * rate, len(reach)), sum_by(cell, by_success, len(reach))]
        return float(share @ error**2), np.column_stack(slopes)


def _distinct_persons(study: Study, side: Side, cell_of_row: Ints) -> tuple[Ints, Floats, Floats, Floats]:
    """The distinct (cell, weight, outcome) of the sample's persons, sorted by cell, with how many share each."""
    sample, records, selected = study.sample(side), study.records, study.design.stages[0]
    row_of_cell = np.full(len(selected), -1)
    row_of_cell[sample.source] = np.arange(len(sample.source))
    row = row_of_cell[records.cell]
    used = (row >= 0) & (records.weight * records.count > 0)
    row, count = row[used], records.count[used]
    weight = records.weight[used] * (sample.weights[row] / selected[sample.source[row]])
    row, count, weight = row[weight > 0], count[weight > 0], weight[weight > 0]
    cell, outcome = cell_of_row[row], sample.outcome[row]
    group, example = group_rows([cell, weight.astype(np.float64), outcome], len(row))
    return cell[example], weight[example], outcome[example], sum_by(group, count, len(example))
