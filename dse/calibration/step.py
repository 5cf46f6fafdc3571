"""One linear calibration with instruments (Bell, Clarke and Whiting 2007, equations 1 to 3 and 19)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dse.arrays import Floats, Ints, Sparse
from dse.survey.design import Tally


@dataclass(frozen=True, eq=False)
class Step:
    """Persons are pooled in pairs of (survey cell, census cell); `counts` is the weighted times counted in each."""

    y: Sparse  # survey cells by benchmarks
    x: Sparse  # pairs by benchmarks
    cell_of_pair: Ints
    counts: Tally

    def solve(self, cell_weights: Floats, totals: Floats) -> "Calibration":
        """Raises LinAlgError where no adjustment reproduces `totals`."""
        counts = self.counts.total(cell_weights)
        system = (self.y[self.cell_of_pair].T @ (self.x * counts[:, None])).toarray()
        factors, pivots, _ = linalg.lapack.dgetrf(system)
        if np.abs(np.diag(factors)).min() <= 1e-12 * counts.sum():
            raise np.linalg.LinAlgError("singular benchmarks")
        theta = linalg.lu_solve((factors, pivots), totals - self.x.T @ counts, trans=1)
        return Calibration(self, 1 + self.y @ theta, (factors, pivots))


@dataclass(frozen=True, eq=False)
class Calibration:
    step: Step
    adjustment: Floats  # of each survey cell
    factored: tuple[Floats, np.ndarray]

    def pull_back(self, by_adjustment: Floats) -> tuple[Floats, Floats]:
        """From derivatives by the adjustments: each cluster's z, and the derivatives by the benchmark totals."""
        step = self.step
        gamma = linalg.lu_solve(self.factored, step.y.T @ by_adjustment)
        return step.counts.scores(-self.adjustment[step.cell_of_pair, None] * (step.x @ gamma)), gamma
