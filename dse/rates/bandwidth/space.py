"""The space that a search moves in: one coordinate, log(spread + offset), for each bandwidth that is free."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from dse.arrays import Floats
from dse.rates.bandwidth.cluster_validation import LeaveClusterOut
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import Kernel
from dse.study.cells import Variable

Validation: TypeAlias = LeavePersonOut | LeaveClusterOut
# A category's spread may be zero, which has no logarithm without this.
_CATEGORICAL_OFFSET = 0.005
# At a fifth of the smallest gap, the nearest other value weighs four millionths: nothing is pooled.
_BANDWIDTHS_IN_GAP = 5
# Values that all but coincide would otherwise stretch the search over bandwidths of no use.
_MOST_BANDWIDTHS_IN_RANGE = 2000
# At this many ranges, the kernel is flat to one part in ten thousand: the covariate is ignored.
WIDEST_IN_RANGES = 100
# Beyond this many persons the loss is scaled no further, so that the tolerances stay above rounding.
_LARGEST_SCALE = 1e4
# Stands in for the pooled score where everyone has the same status.
_LEAST_SCORE = 1e-12


def spread_limits(variable: Variable) -> tuple[float, float]:
    """From pooling nothing to ignoring the covariate."""
    if not variable.continuous:
        return 0.0, 1.0
    span = float(np.ptp(variable.levels))
    smallest_gap = float(np.diff(variable.levels).min())
    return max(smallest_gap / _BANDWIDTHS_IN_GAP, span / _MOST_BANDWIDTHS_IN_RANGE), WIDEST_IN_RANGES * span


class Trial(NamedTuple):
    """Trials sort by their loss."""

    loss: float
    coordinates: tuple[float, ...]
    converged: bool = True

    @property
    def point(self) -> Floats:
        return np.array(self.coordinates)


class SearchSpace:
    """The loss is n (score / pooled score - 1). Like a chi-square, it moves by about 1 through chance alone."""

    def __init__(self, validation: Validation, kernel: Kernel, fixed: Mapping[str, float]) -> None:
        persons = validation.persons
        self.validation = validation
        self.kernel = kernel
        self._fixed = fixed
        self._variables = persons.cells.variables
        self.free = {name: variable for name, variable in self._variables.items() if name not in fixed}
        self.continuous = np.array([variable.continuous for variable in self.free.values()], dtype=bool)
        self._offset = np.where(self.continuous, 0, _CATEGORICAL_OFFSET)
        # A row for each free covariate: its least and its greatest spread, and those as coordinates.
        self.limits = np.array([spread_limits(variable) for variable in self.free.values()]).reshape(-1, 2)
        self.bounds = np.log(self.limits + self._offset[:, None])
        self._pooled_score = float(persons.share @ (persons.outcome - persons.mean) ** 2)
        self._scale = min(persons.size, _LARGEST_SCALE) / max(self._pooled_score, _LEAST_SCORE)

    def clipped(self, point: Floats) -> Floats:
        return np.clip(point, *self.bounds.T)

    def point_of(self, spreads: Mapping[str, float]) -> Floats:
        return self.clipped(np.log(np.array([spreads[name] for name in self.free]) + self._offset))

    def spreads(self, point: Floats) -> dict[str, float]:
        """Of every covariate. One at a limit gets it exactly, so that "never pool" comes out as 1."""
        at_limits = [point <= self.bounds[:, 0], point >= self.bounds[:, 1]]
        spreads = np.select(at_limits, self.limits.T, np.exp(point) - self._offset)
        return {**self._fixed, **dict(zip(self.free, spreads.tolist(), strict=True))}

    def trial(self, point: Floats) -> Trial:
        return Trial(self._loss(self.validation.score(self._kernels(point))), tuple(point))

    def loss_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        score, slopes = self.validation.score_and_gradient(self._kernels(point))
        gradient = np.array([slopes[name] for name in self.free]) * np.exp(point)
        return self._loss(score), gradient * self._scale

    def _loss(self, score: float) -> float:
        return (score - self._pooled_score) * self._scale

    def _kernels(self, point: Floats) -> dict[str, AxisKernel]:
        spreads = self.spreads(point)
        return {name: AxisKernel(variable, self.kernel, spreads[name]) for name, variable in self._variables.items()}
