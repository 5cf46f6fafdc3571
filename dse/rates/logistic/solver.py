"""Maximum likelihood for a weighted logistic regression on cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from dse.arrays import Floats, Sparse

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_TOLERANCE = 1e-11  # in the fitted rates
# A step may raise the loss by this share of the total weight, which is rounding.
_ROUNDING = 1e-12
# The ridge, as shares of the diagonal and of the total weight, and its growth until the factorisation succeeds.
_RIDGE_OF_DIAGONAL = 1e-13
_RIDGE_OF_WEIGHT = 1e-18
_RIDGE_GROWTH = 100
# Up to this size a dense matrix is quicker than a sparse one.
_DENSE_ENTRIES = 2_000_000
_DENSE_COLUMNS = 100


@dataclass(frozen=True, eq=False)
class LogisticSolver:
    matrix: Sparse  # cells by independent columns

    @cached_property
    def _dense(self) -> Floats | None:
        rows, columns = self.matrix.shape
        return self.matrix.toarray() if columns <= _DENSE_COLUMNS and rows * columns <= _DENSE_ENTRIES else None

    def fit(self, weight: Floats, success: Floats) -> tuple[Floats, bool]:
        """The coefficients, and whether they converged."""
        return self.newton(weight, success, np.zeros(self.matrix.shape[1]))

    def newton(self, weight: Floats, success: Floats, coefficients: Floats) -> tuple[Floats, bool]:
        def loss(logits: Floats) -> float:
            return float(weight @ np.logaddexp(0, logits) - success @ logits)

        logits = self.matrix @ coefficients
        rates = special.expit(logits)
        current = loss(logits)
        change = np.inf
        for _ in range(_MOST_STEPS):
            factor = self.information(weight, rates)
            step = linalg.cho_solve(factor, self.matrix.T @ (success - weight * rates), check_finite=False)
            for _ in range(_MOST_HALVINGS):
                logits = self.matrix @ (coefficients + step)
                if (trial := loss(logits)) <= current + _ROUNDING * weight.sum():
                    break
                step /= 2
            coefficients = coefficients + step
            current = trial
            before, rates = rates, special.expit(logits)
            previous, change = change, np.abs(rates - before)[weight > 0].max()
            # When the steps shrink this fast, the next one would be under the tolerance.
            if change < _TOLERANCE or (np.isfinite(previous) and change**2 / previous < _TOLERANCE):
                return coefficients, True
        return coefficients, False

    def information(self, weight: Floats, rates: Floats) -> tuple[Floats, bool]:
        """The Cholesky factor of X'VX. The ridge, at rounding level, holds a coefficient that no data inform."""
        variance = (weight * rates * (1 - rates))[:, None]
        if self._dense is None:
            hessian = (self.matrix.T @ (self.matrix * variance)).toarray()
        else:
            hessian = self._dense.T @ (self._dense * variance)
        diagonal = np.diag_indices_from(hessian)
        ridge = _RIDGE_OF_DIAGONAL * hessian[diagonal] + _RIDGE_OF_WEIGHT * weight.sum()
        while True:
            hessian[diagonal] += ridge
            try:
                return linalg.cho_factor(hessian)
            except np.linalg.LinAlgError:
                ridge *= _RIDGE_GROWTH
