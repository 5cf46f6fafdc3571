"""Isaki and Schultz's (1986) estimators on arrays. M is on both lists, X in the census alone, Y in the survey alone.

Each is written as Z, the number that it finds on neither list, and is NaN where it has no finite, positive solution.
"""

from collections.abc import Callable

import numpy as np

from dse.arrays import Floats
from dse.survey.ratios import ratio

# A cell this small beside the matches is zero, but for rounding.
ROUNDING = 1e-12

ESTIMATORS = {
    "pooled": "Pooled Petersen",
    "petersen": "Petersen",
    "modified": "Modified",
    "greenfield": "Greenfield",
    "odds": "Odds",
    "hybrid": "Hybrid",
    "sex-ratio": "Sex ratio (Bell)",
}


def correlation(m: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    """Equation 7."""
    return ratio(m * z - x * y, _root((m + x) * (m + y) * (x + z) * (y + z)))


def odds_ratio(m: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    return ratio(m * z, x * y)


def odds(m: Floats, x: Floats, y: Floats, theta: Floats | float = 1.0) -> Floats:
    """Section 4.3. An odds ratio of 1 gives Petersen's XY / M."""
    return theta * ratio(x * y, m)


def modified(m: Floats, x: Floats, y: Floats, rho: Floats) -> Floats:
    """Section 4.1: N1 N2 / (M - rho sqrt(XY)), which a negative rho can take below the number seen."""
    return ratio((m + x) * (m + y), m - rho * _root(x * y)) - (m + x + y)


def greenfield(m: Floats, x: Floats, y: Floats, rho: Floats) -> Floats:
    """Section 4.2: the larger root of equation 7, squared."""
    margins = (m + x) * (m + y)
    root = np.abs(rho) * margins * _root(4 * x * y + rho**2 * (x - y) ** 2)
    return ratio(2 * m * x * y + rho**2 * margins * (x + y) + root, 2 * (m**2 - rho**2 * margins))


# Z from M, X, Y, the correlation and the odds ratio.
FOURTH_CELL: dict[str, Callable[..., Floats]] = {
    "petersen": lambda m, x, y, rho, theta: odds(m, x, y),
    "modified": lambda m, x, y, rho, theta: modified(m, x, y, rho),
    "greenfield": lambda m, x, y, rho, theta: greenfield(m, x, y, rho),
    "odds": lambda m, x, y, rho, theta: odds(m, x, y, theta),
    "hybrid": lambda m, x, y, rho, theta: np.where(rho > 0, greenfield(m, x, y, rho), odds(m, x, y, theta)),
}


def _root(values: Floats) -> Floats:
    # Merging keeps X and Y from being negative, but not in every replicate.
    return np.sqrt(np.maximum(values, 0))
