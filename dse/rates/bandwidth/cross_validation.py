"""The leave-one-out score, CV = sum w (y - rate without that person)^2 / sum w, and its gradient."""

import numpy as np

from dse.arrays import Floats, Ints, runs, sum_by
from dse.rates.bandwidth.persons import ScoredPersons
from dse.rates.kernel.kernels import Kernels
from dse.rates.kernel.smoother import Smoother

# Where no one holds more than this share of a neighbourhood, the series below is exact to rounding.
_LIGHT = 0.05
_TERMS = 12
# With fewer rows than this to a cell, a pass over them is as quick as the series.
_ROWS_WORTH_MOMENTS = 4
# Neighbours who weigh less than this share of what is left out are lost in rounding, and count as none.
ALONE = 1e-10


class LeavePersonOut:
    """With D = S[w] and r the rate, a person's error is (y - r) / (1 - w/D).

    Its square expands in powers of w/D, so a cell's moments of the weights replace a pass over its persons.
    """

    def __init__(self, persons: ScoredPersons) -> None:
        self.persons = persons
        self._rows_in_cell = np.bincount(persons.cell, minlength=len(persons.cells))
        self._starts = np.cumsum(self._rows_in_cell) - self._rows_in_cell
        self._heaviest = self._by_cell(np.maximum, persons.weight)
        many_rows = len(persons.cell) > _ROWS_WORTH_MOMENTS * len(persons.cells)
        self._moments = self._weight_moments() if many_rows else None

    def score(self, kernels: Kernels) -> float:
        return self._evaluate(Smoother(self.persons.layout, kernels)(self.persons.sums))[0]

    def score_and_gradient(self, kernels: Kernels) -> tuple[float, dict[str, float]]:
        """The gradient is by the kernels' spreads."""
        smoothed, gradient = Smoother(self.persons.layout, kernels).with_gradient(self.persons.sums)
        score, slopes = self._evaluate(smoothed)
        return score, gradient(slopes)

    def errors(self, kernels: Kernels) -> Floats:
        """Each row's outcome minus its rate when left out."""
        reach, successes = Smoother(self.persons.layout, kernels)(self.persons.sums).T
        return self.persons.outcome - self._left_out(reach, successes, slice(None))[0]

    def _by_cell(self, operation: np.ufunc, values: Floats) -> Floats:
        result = np.zeros(len(self._starts))
        occupied = self._rows_in_cell > 0
        result[occupied] = operation.reduceat(values, self._starts[occupied])
        return result

    def _weight_moments(self) -> Floats:
        """(k + 1) sum(share y^j w^k), by term k, power j and cell: the coefficients of 1 / (1 - w/D)^2."""
        persons = self.persons
        moments = np.empty((_TERMS, 3, len(self._starts)))
        for power in range(3):
            amounts = persons.share * persons.outcome**power
            for term in range(_TERMS):
                moments[term, power] = (term + 1) * self._by_cell(np.add, amounts)
                amounts *= persons.weight
        return moments

    def _evaluate(self, smoothed: Floats) -> tuple[float, Floats]:
        """The score, and its derivative by S[w] and S[wy] at each cell."""
        reach, successes = np.ascontiguousarray(smoothed.T)
        if self._moments is None:
            return self._by_person(reach, successes, slice(None))
        light = (self._heaviest < _LIGHT * reach) & (self._heaviest > 0)
        score, slopes = self._by_person(reach, successes, runs(self._starts[~light], self._rows_in_cell[~light]))
        inverse = np.divide(1, reach, out=np.zeros(len(reach)), where=light)
        series, by_inverse = np.zeros((2, *self._moments.shape[1:]))
        # Horner's rule, for the series in 1/D and for its derivative.
        for moment in self._moments[::-1]:
            by_inverse *= inverse
            by_inverse += series
            series *= inverse
            series += moment
        rate = successes * inverse
        # (y - r)^2 by the powers of y, and nothing from the cells that were scored by person.
        powers = np.array([rate**2, -2 * rate, np.where(light, 1.0, 0.0)])
        by_rate = 2 * (rate * series[0] - series[1])
        slopes[:, 0] -= (powers * by_inverse).sum(axis=0) * inverse**2 + by_rate * rate * inverse
        slopes[:, 1] += by_rate * inverse
        return score + float(np.vdot(powers, series)), slopes

    def _left_out(self, reach: Floats, successes: Floats, rows: Ints | slice) -> tuple[Floats, Floats]:
        cell = self.persons.cell[rows]
        weight = self.persons.weight[rows]
        own = weight * self.persons.outcome[rows]
        return rate_without(reach[cell], successes[cell], weight, own, self.persons.mean)

    def _by_person(self, reach: Floats, successes: Floats, rows: Ints | slice) -> tuple[float, Floats]:
        rate, others = self._left_out(reach, successes, rows)
        cell = self.persons.cell[rows]
        share = self.persons.share[rows]
        error = self.persons.outcome[rows] - rate
        by_success = -2 * share * error / others
        slopes = [sum_by(cell, -by_success * rate, len(reach)), sum_by(cell, by_success, len(reach))]
        return float(share @ error**2), np.column_stack(slopes)


def rate_without(
    reach: Floats, successes: Floats, own_weight: Floats, own_success: Floats, mean: float
) -> tuple[Floats, Floats]:
    """The rate, and the weight behind it, less what is left out. With no neighbours it is the overall mean."""
    others = reach - own_weight
    alone = others <= ALONE * own_weight
    others[alone] = np.inf  # which makes every derivative zero
    rate = (successes - own_success) / others
    rate[alone] = mean
    return rate, others
