"""Minimising a cross-validation score: bounded, deterministic, from several starts."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from dse.arrays import Floats
from dse.progress import track
from dse.rates.bandwidth.cluster_validation import LeaveClusterOut
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import Kernel
from dse.study.cells import Variable

Validation: TypeAlias = LeavePersonOut | LeaveClusterOut
# Each start: h as a share of the covariate's range, and the weight of another category.
_STARTS = ((0.04, 0.1), (0.12, 0.5), (0.015, 0.8), (1.0, 0.03))
_SCAN_POINTS = 20
# The search runs on log(spread + offset), which lets a categorical spread reach zero.
_CATEGORICAL_OFFSET = 0.005
_WIDEST = 100  # ranges
# Gradients at which a descent stops. What is left to gain at the rough one is far less than chance gives.
_ROUGH, _FINE = 2e-2, 1e-7
# Above this layout cost a score is dear: two starts, and no fine descent.
_DEAR = 1e7


def spread_limits(variable: Variable) -> tuple[float, float]:
    """From pooling nothing to ignoring the covariate."""
    if not variable.continuous:
        return 0.0, 1.0
    span = float(np.ptp(variable.levels))
    return max(float(np.diff(variable.levels).min()) / 5, span / 2000), _WIDEST * span


class Trial(NamedTuple):
    value: float
    point: tuple[float, ...]
    converged: bool = True


class Descent:
    """Searches the spread of every covariate that is not `fixed`."""

    def __init__(self, validation: Validation, kernel: Kernel, fixed: Mapping[str, float]) -> None:
        persons = validation.persons
        self._validation, self._kernel, self._fixed = validation, kernel, fixed
        self._variables = persons.cells.variables
        self._free = [name for name in self._variables if name not in fixed]
        self._continuous = np.array([self._variables[name].continuous for name in self._free], dtype=bool)
        self._offset = np.where(self._continuous, 0, _CATEGORICAL_OFFSET)
        self._limits = np.array([spread_limits(self._variables[name]) for name in self._free]).reshape(-1, 2)
        self._bounds = np.log(self._limits + self._offset[:, None])
        self._pooled = float(persons.share @ (persons.outcome - persons.mean) ** 2)
        # On this scale the first step is of a sensible length.
        self._scale = min(persons.size, 1e4) / max(self._pooled, 1e-12)

    def search(self, label: str) -> tuple[dict[str, float], bool]:
        """The best spreads, and whether the last descent converged."""
        spans = self._limits[:, 1] / _WIDEST
        dear = self._validation.persons.layout.cost > _DEAR
        starts = [self._point(np.where(self._continuous, share * spans, borrowed)) for share, borrowed in _STARTS]
        starts, tolerance = (starts[1:3], _ROUGH) if dear else (starts, _FINE)
        rough = sorted(self._descend(start, _ROUGH) for start in track(starts, label, len(starts)))
        # A rough descent may rank two valleys wrongly, so finish each that is close and distinct.
        contenders = [rough[0]]
        for trial in rough[1:]:
            distinct = all(np.abs(np.subtract(trial.point, other.point)).max() > 0.5 for other in contenders)
            contenders += [trial] * bool(distinct and trial.value < rough[0].value + 0.5)
        best = rough[0] if dear else min(self._descend(np.array(trial.point), _FINE) for trial in contenders)
        for _ in range(10):
            elsewhere = self._scan(np.array(best.point))
            if elsewhere.value >= best.value - 10 * tolerance:
                break
            best = self._descend(np.array(elsewhere.point), tolerance)
        return self._spreads(np.array(best.point)), best.converged

    def polish(self, spreads: Mapping[str, float]) -> tuple[dict[str, float], bool]:
        best = self._descend(self._point(np.array([spreads[name] for name in self._free])), _ROUGH)
        return self._spreads(np.array(best.point)), best.converged

    def _point(self, spreads: Floats) -> Floats:
        return np.clip(np.log(spreads + self._offset), *self._bounds.T)

    def _spreads(self, point: Floats) -> dict[str, float]:
        at_limits = [point <= self._bounds[:, 0], point >= self._bounds[:, 1]]
        spreads = np.select(at_limits, self._limits.T, np.exp(point) - self._offset)
        return {**self._fixed, **dict(zip(self._free, spreads.tolist(), strict=True))}

    def _kernels(self, point: Floats) -> dict[str, AxisKernel]:
        spreads = self._spreads(point)
        return {name: AxisKernel(variable, self._kernel, spreads[name]) for name, variable in self._variables.items()}

    def _with_gradient(self, point: Floats) -> tuple[float, Floats]:
        score, slopes = self._validation.score_and_gradient(self._kernels(point))
        gradient = np.array([slopes[name] for name in self._free]) * np.exp(point)
        return (score - self._pooled) * self._scale, gradient * self._scale

    def _descend(self, start: Floats, tolerance: float) -> Trial:
        from scipy.optimize import minimize

        options = {"ftol": max(tolerance**2 / 10, 1e-13), "gtol": tolerance, "maxiter": 200}
        found = minimize(self._with_gradient, start, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options)
        return Trial(found.fun, tuple(found.x), found.status != 1)

    def _scan(self, point: Floats) -> Trial:
        """The best point on the lines through `point`, which a descent cannot see from another valley."""
        trials = []
        for axis, (low, high) in enumerate(self._bounds):
            positions = np.linspace(low, high, _SCAN_POINTS if self._continuous[axis] else 3)
            if self._continuous[axis] and self._kernel == "epanechnikov":
                # Its score has a kink, and often a valley, wherever h passes a distance between two values.
                positions = np.append(positions, np.clip(point[axis] + np.linspace(-0.8, 0.8, 81), low, high))
            for position in positions:
                trial = np.where(np.arange(len(point)) == axis, position, point)
                value = (self._validation.score(self._kernels(trial)) - self._pooled) * self._scale
                trials.append(Trial(value, tuple(trial)))
        return min(trials)
