"""The generalised capture-recapture estimator of a total, and its variance (Lavallée and Rivest 2012)."""

from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats
from dse.models.indirect.frames import Frame
from dse.models.indirect.overlap import counted_twice
from dse.problems import refuse

ROUNDING = 1e-9  # a relative difference this small is no difference
_CANCELLED = 1e-12  # a sum this small beside its terms is zero


@dataclass(frozen=True)
class Total:
    """What `creg` returns.

    Attributes
    ----------
    estimate, se : float
        The total and its standard error.
    design_variance : float
        From sampling the frames.
    model_variance : float
        From which units the frames cover.
    petersen : float
        The estimate that ignores the weights.
    coverage : pair of float
        The share of the population that is linked to each frame.
    bounded : bool
        Whether an upper bound stands in for a design variance that came out negative.

    Examples
    --------
    >>> import numpy as np
    >>> from dse.models.indirect import Frame
    >>> links, chance = np.ones(4), np.full(3, 0.5)
    >>> first = Frame.from_links(np.arange(3), np.array([0, 1, 2]), chance, links)
    >>> second = Frame.from_links(np.arange(3), np.array([1, 2, 3]), chance, links)
    >>> total = dse.models.indirect.creg(first, second, np.array([5.0, 6, 7, 8]))
    >>> round(total.estimate, 1), round(total.se, 1)
    (29.1, 5.9)
    """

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
    """The estimator behind `estimate_indirect`: Y1 Y2 / Y12 (equation 16), with the variance of equation 33.

    Parameters
    ----------
    first, second : Frame
        The two samples, over the same target units.
    values : array of float, optional
        Each unit's value. By default 1, which gives the population's size.

    Returns
    -------
    Total

    Examples
    --------
    >>> import numpy as np
    >>> from dse.models.indirect import Frame
    >>> links, chance = np.ones(4), np.full(3, 0.5)
    >>> first = Frame.from_links(np.arange(3), np.array([0, 1, 2]), chance, links)
    >>> second = Frame.from_links(np.arange(3), np.array([1, 2, 3]), chance, links)
    >>> dse.models.indirect.creg(first, second).estimate
    4.5
    """
    y = np.ones(len(first.weights)) if values is None else values
    # Rows for frame 1, frame 2 and their overlap.
    weights = np.array([first.weights, second.weights, first.weights * second.weights])
    n1, n2, n12 = weights.sum(axis=1)
    y1, y2, y12 = weights @ y
    if not n12 > 0:
        raise refuse("no-overlap", "No unit is linked to both samples, so there is no estimate.")
    if abs(y12) <= _CANCELLED * (weights[2] @ np.abs(y)):
        raise refuse("no-overlap", "The values sum to zero over the units linked to both samples.")
    estimate = y1 * y2 / y12

    # Each frame's own total and its side of the overlap's, as one linearised variable.
    from_first = first.variance(y * (y2 - estimate * second.weights) / y12)
    from_second = second.variance(y * (y1 - estimate * first.weights) / y12)
    unbiased = from_first + from_second - (estimate / y12) ** 2 * counted_twice(first, second, y)
    bounded = bool(unbiased < -ROUNDING * estimate**2)

    coverage = (float(n12 / n2), float(n12 / n1))
    odds_of_missing = [max(1 / rate - 1, 0) for rate in coverage]
    squares1, squares2, squares12 = weights @ y**2
    seen1, seen2, seen12 = (y[reached].sum() for reached in weights > 0)
    return Total(
        estimate=float(estimate),
        design_variance=max(float(from_first + from_second if bounded else unbiased), 0.0),
        model_variance=float(np.prod(odds_of_missing) * squares1 * squares2 / squares12),
        petersen=float(seen1 * seen2 / seen12) if seen12 else np.nan,
        coverage=coverage,
        bounded=bounded,
    )
