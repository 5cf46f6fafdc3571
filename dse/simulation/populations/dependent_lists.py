"""Two lists with a given odds ratio."""

import numpy as np

from dse.arrays import Floats

# For each of the four chances, whether it puts a person on that list.
ON_FIRST = np.array([1, 1, 0, 0])
ON_SECOND = np.array([1, 0, 1, 0])
NEITHER = 3  # the place of the last


def four_chances(first: Floats | float, second: Floats | float, odds_ratio: float) -> Floats:
    """Along the last axis, the chance of being on both lists, the first alone, the second alone and neither.

    The first solves Plackett's quadratic, in a form that also holds at an odds ratio of 1.
    """
    middle = 1 + (first + second) * (odds_ratio - 1)
    root = np.sqrt(middle**2 - 4 * odds_ratio * (odds_ratio - 1) * first * second)
    both = 2 * odds_ratio * first * second / (middle + root)
    return np.clip(np.stack([both, first - both, second - both, 1 - first - second + both], axis=-1), 0, 1)
