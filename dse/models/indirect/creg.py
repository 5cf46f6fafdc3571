"""The generalised capture-recapture estimator of a total, and its variance (Lavallée and Rivest 2012)."""

from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats
from dse.models.indirect.frames import Frame
from dse.models.indirect.overlap import counted_twice
from dse.problems import refuse


@dataclass(frozen=True)
class Total:
    """`design_variance` comes from sampling the frames, and `model_variance` from which units the frames cover."""

    estimate: float
    design_variance: float
    model_variance: float
    # Equation 34, which ignores the weights.
    petersen: float
    # The share of the population linked to each frame. Sampling can take it past 1; the variance uses at most 1.
    coverage: tuple[float, float]
    # The unbiased design variance was negative, so this is an upper bound.
    bounded: bool = False

    @property
    def se(self) -> float:
        return float(np.sqrt(self.design_variance + self.model_variance))


def creg(first: Frame, second: Frame, values: Floats | None = None) -> Total:
    """Y1 Y2 / Y12 (equation 16), with the variance of equation 33. Without `values`, the population's size."""
    y = np.ones(len(first.weights)) if values is None else values
    weights = np.array([first.weights, second.weights, first.weights * second.weights])
    (n1, n2, n12), (y1, y2, y12) = weights.sum(axis=1), weights @ y
    if not n12 > 0:
        raise refuse("no-overlap", "No unit is linked to both samples, so there is no estimate.")
    if abs(y12) <= 1e-12 * (weights[2] @ np.abs(y)):
        raise refuse("no-overlap", "The values sum to zero over the units linked to both samples.")
    estimate = y1 * y2 / y12

    # Each frame's own total and its side of the overlap's, as one linearised variable.
    sides = ((first, y2, second), (second, y1, first))
    apart = sum(frame.variance(y * (total - estimate * other.weights) / y12) for frame, total, other in sides)
    design = apart - (estimate / y12) ** 2 * counted_twice(first, second, y)
    bounded = design < -1e-9 * estimate**2

    coverage = (float(n12 / n2), float(n12 / n1))
    squares, seen = weights @ y**2, (weights > 0) @ y
    model = np.prod([max(1 / rate - 1, 0) for rate in coverage]) * squares[0] * squares[1] / squares[2]
    petersen = seen[0] * seen[1] / seen[2] if seen[2] else np.nan
    design = max(apart if bounded else design, 0.0)
    return Total(float(estimate), float(design), float(model), float(petersen), coverage, bool(bounded))
