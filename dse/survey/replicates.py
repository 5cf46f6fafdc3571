"""Replicate weights that come with the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dse.arrays import Floats

ReplicateMethod = Literal["jackknife", "brr", "fay", "bootstrap"]
# Singular values below this share of the largest count as zero, as in R's `survey`.
_RANK_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class SuppliedReplicates:
    """V = sum of factor (replicate - full estimate)^2."""

    weights: Floats  # replicates by cells, before any adjustment
    factors: Floats
    degrees_of_freedom: float

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.weights)


def usual_factor(method: ReplicateMethod, count: int, fay: float = 0.0) -> float:
    """The factor of each of `count` replicates, as in R's `survey`. The jackknife is the unstratified one, JK1."""
    if method == "jackknife":
        return (count - 1) / count
    return 1 / (count - 1) if method == "bootstrap" else 1 / (count * (1 - fay) ** 2)


def rank_degrees_of_freedom(record_weights: Floats) -> float:
    """One less than the rank of the records-by-replicates weights, as in R's `survey`."""
    spread = np.linalg.eigvalsh(record_weights.T @ record_weights)
    return max(float((spread > _RANK_TOLERANCE**2 * spread[-1]).sum()) - 1, 1.0)
