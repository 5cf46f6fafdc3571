"""Intervals and tests. Every limit and p-value in the package comes from here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dse.arrays import Bools, Floats
from dse.problems import refuse

LEVEL = 0.95
# SciPy's t takes no infinite degrees of freedom. With this many it is the normal, to rounding.
_AS_NORMAL = 1e15
# A difference and an error both below this are rounding, as between two methods that are algebraically one.
_ROUNDING = 1e-7


class Limits(NamedTuple):
    low: Floats
    high: Floats


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise refuse("bad-setting", f"The level cannot be {level:g}.", "Give a share between 0 and 1, such as 0.9.")
    return level


def critical_value(degrees_of_freedom: ArrayLike = np.inf, level: float = LEVEL) -> Floats:
    """Half an interval, in standard errors: from t, or from the normal at infinite degrees of freedom."""
    return special.stdtrit(np.minimum(degrees_of_freedom, _AS_NORMAL), 0.5 + level / 2)


def interval(
    value: ArrayLike,
    se: ArrayLike,
    degrees_of_freedom: ArrayLike = np.inf,
    *,
    level: float = LEVEL,
    floor: ArrayLike = -np.inf,
    ceiling: ArrayLike = np.inf,
) -> Limits:
    """value +- t se, kept to what is possible. A missing value or SE gives missing limits.

    No interval excludes its own estimate: where that lies beyond `floor` or `ceiling`, it is itself the limit, and the
    other limit reaches at least to what is possible.
    """
    value = np.asarray(value, dtype=np.float64)
    margin = critical_value(degrees_of_freedom, level) * np.asarray(se, dtype=np.float64)
    return Limits(
        low=np.clip(value - margin, np.minimum(floor, value), ceiling),
        high=np.clip(value + margin, floor, np.maximum(ceiling, value)),
    )


def unseen_share_limit(trials: ArrayLike, level: float = LEVEL) -> Floats:
    """The upper limit of a share when none of `trials` independent cases showed it (Clopper and Pearson 1934)."""
    return 1 - ((1 - level) / 2) ** (1 / np.asarray(trials, dtype=np.float64))


def count_limits(count: Floats, level: float = LEVEL) -> Limits:
    """The score interval of a Poisson count, which has a width even at zero."""
    z = critical_value(level=level)
    centre, margin = count + z**2 / 2, z * np.sqrt(count + z**2 / 4)
    return Limits(np.maximum(centre - margin, 0), centre + margin)


def share_limits(share: Floats, trials: float, level: float = LEVEL) -> Limits:
    """The score interval of a share of independent cases (Wilson 1927)."""
    z = critical_value(level=level)
    centre = share + z**2 / (2 * trials)
    margin = z * np.sqrt(share * (1 - share) / trials + (z / (2 * trials)) ** 2)
    low, high = ((centre + step) / (1 + z**2 / trials) for step in (-margin, margin))
    return Limits(np.clip(low, 0, share), np.clip(high, share, 1))


def two_sided_p(value: ArrayLike, se: ArrayLike, degrees_of_freedom: ArrayLike = np.inf) -> Floats:
    """The chance of a value this far from zero, either way, were the truth zero. Missing where the SE is."""
    distance = np.abs(value) / np.maximum(se, _ROUNDING)
    return 2 * special.stdtr(np.minimum(degrees_of_freedom, _AS_NORMAL), -distance)


def holm(p_values: ArrayLike, level: float = LEVEL) -> Bools:
    """Which hypotheses to reject, so that the chance of any false rejection is at most 1 - `level` (Holm 1979).

    A missing p-value is no test: it is neither rejected nor counted.
    """
    p_values = np.asarray(p_values, dtype=np.float64)
    tested = np.flatnonzero(~np.isnan(p_values))
    smallest_first = tested[np.argsort(p_values[tested])]
    remaining = np.arange(len(tested), 0, -1)
    rejected = np.zeros(len(p_values), dtype=bool)
    rejected[smallest_first] = np.logical_and.accumulate(p_values[smallest_first] <= (1 - level) / remaining)
    return rejected


def wald_test(value: Floats, covariance: Floats, degrees_of_freedom: float = np.inf) -> tuple[float, float]:
    """Wald's chi-square that all the values are zero, and its p-value by the adjusted F (Korn and Graubard 1990).

    Both are missing where the clusters are too few to estimate that many covariances.
    """
    count, freedom = len(value), min(degrees_of_freedom, _AS_NORMAL)
    se = np.sqrt(np.diag(covariance))
    if freedom < count or not (se > 0).all():
        return np.nan, np.nan
    correlation = covariance / np.outer(se, se)
    if np.linalg.matrix_rank(correlation, hermitian=True) < count:
        return np.nan, np.nan
    statistic = float(value / se @ np.linalg.solve(correlation, value / se))
    if np.isinf(degrees_of_freedom):
        return statistic, float(special.chdtrc(count, statistic))
    left = freedom - count + 1
    return statistic, float(special.fdtrc(count, left, statistic * left / (freedom * count)))
