"""The bandwidths that minimise the cross-validation score: bounded, deterministic, from several starts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats
from dse.progress import track
from dse.rates.cross_validation import CrossValidation
from dse.rates.kernels import AxisKernel
from dse.study.cells import Variable
from dse.study.method_sections import Kernel
from dse.study.study import Side, Study

# Each start: h as a share of the covariate's range, and the weight of another category.
_STARTS = ((0.04, 0.1), (0.12, 0.5), (0.015, 0.8), (1.0, 0.03))
_SCAN_POINTS = 25
# The search runs on log(spread + offset), which lets a categorical spread reach zero.
_CATEGORICAL_OFFSET = 0.005


@dataclass(frozen=True)
class Search:
    bandwidths: dict[str, float]
    score: float
    converged: bool


def cross_validation(study: Study, side: Side) -> CrossValidation:
    return study.memo.get(("cross-validation", side), lambda: CrossValidation(study, side))


def spread_limits(variable: Variable) -> tuple[float, float]:
    """From pooling nothing to ignoring the covariate."""
    if not variable.continuous:
        return 0.0, 1.0
    span = float(np.ptp(variable.levels))
    return max(float(np.diff(variable.levels).min()) / 5, span / 2000), 100 * span


def kernels_for(study: Study, kernel: Kernel, bandwidths: Mapping[str, float]) -> dict[str, AxisKernel]:
    return {name: AxisKernel.from_bandwidth(study.variables[name], kernel, value) for name, value in bandwidths.items()}


def search_bandwidths(study: Study, side: Side, kernel: Kernel, fixed: Mapping[str, float] | None = None) -> Search:
    """Choose the bandwidth of each of the side's covariates that is not `fixed`."""
    given = {name: 1.0 for name in study.covariates(side) if len(study.variables[name]) == 1} | dict(fixed or {})
    key = ("search", side, kernel, tuple(sorted(given.items())))
    return study.memo.get(key, lambda: _Objective(study, side, kernel, given).minimise())


class _Objective:
    def __init__(self, study: Study, side: Side, kernel: Kernel, fixed: Mapping[str, float]) -> None:
        self._side, self._kernel, self._given = side, kernel, fixed
        self._names = study.covariates(side)
        self._validation = cross_validation(study, side)
        self._fixed = kernels_for(study, kernel, fixed)
        self._free = [study.variables[name] for name in self._names if name not in fixed]
        self._continuous = np.array([variable.continuous for variable in self._free], dtype=bool)
        self._offset = np.where(self._continuous, 0, _CATEGORICAL_OFFSET)
        self._limits = np.array([spread_limits(variable) for variable in self._free]).reshape(-1, 2)
        self._bounds = np.log(self._limits + self._offset[:, None])
        # On this scale a gain of one is about what chance gives, whatever the size of the sample.
        self._scale = min(self._validation.persons, 1e4) / max(self._validation.pooled_score, 1e-12)

    def minimise(self) -> Search:
        point, converged = np.zeros(0), True
        if self._free:
            starts = track(_STARTS, f"Searching the bandwidths of {self._side}", len(_STARTS))
            value, point, converged = min((self._descend(self._start(*start)) for start in starts), key=_first)
            for _ in range(10):
                better, elsewhere = self._scan(point)
                if better >= value - 1e-8:
                    break
                value, point, converged = self._descend(elsewhere)
        kernels = self._kernels(point)
        bandwidths = {name: self._given.get(name, kernels[name].bandwidth) for name in self._names}
        return Search(bandwidths, self._validation.score(kernels), converged)

    def _start(self, share_of_range: float, borrowed: float) -> Floats:
        spreads = np.where(self._continuous, share_of_range * self._limits[:, 1] / 100, borrowed)
        return np.clip(np.log(spreads + self._offset), *self._bounds.T)

    def _kernels(self, point: Floats) -> dict[str, AxisKernel]:
        spreads = np.select(
            [point <= self._bounds[:, 0], point >= self._bounds[:, 1]], self._limits.T, np.exp(point) - self._offset
        )
        free = zip(self._free, spreads.tolist(), strict=True)
        return self._fixed | {variable.name: AxisKernel(variable, self._kernel, spread) for variable, spread in free}

    def _rescaled(self, score: float) -> float:
        return (score - self._validation.pooled_score) * self._scale

    def _with_gradient(self, point: Floats) -> tuple[float, Floats]:
        names = [variable.name for variable in self._free]
        score, gradient = self._validation.score_and_gradient(self._kernels(point), names)
        return self._rescaled(score), gradient * np.exp(point) * self._scale

    def _descend(self, start: Floats) -> tuple[float, Floats, bool]:
        from scipy.optimize import minimize

        options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": 200}
        found = minimize(self._with_gradient, start, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options)
        return found.fun, found.x, found.status != 1

    def _scan(self, point: Floats) -> tuple[float, Floats]:
        """The best point on the lines through `point`, which a descent cannot see from another valley."""
        trials = []
        for axis, (low, high) in enumerate(self._bounds):
            positions = np.linspace(low, high, _SCAN_POINTS if self._continuous[axis] else 4)
            if self._continuous[axis] and self._kernel == "epanechnikov":
                # Its score has a kink, and often a valley, wherever h passes a distance between two values.
                positions = np.append(positions, np.clip(point[axis] + np.linspace(-0.8, 0.8, 81), low, high))
            for position in positions:
                trial = np.where(np.arange(len(point)) == axis, position, point)
                trials.append((self._rescaled(self._validation.score(self._kernels(trial))), trial))
        return min(trials, key=_first)


def _first(result: tuple) -> float:
    return result[0]
