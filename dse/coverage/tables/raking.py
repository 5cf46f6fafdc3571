"""Raking cells to several tables at once, and the errors of the factors that result.

A raked factor is f = m exp(x'lambda), where m is the factor before, x marks the cell's place in each table, and lambda
makes the cells add up to the tables' totals T. With W the raked cells, its relative error is

    d log f = d log m + x' (X'WX)^+ (dT - X'W d log m).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, indicators, sum_by
from dse.progress import track
from dse.survey.estimates import Estimate
from dse.survey.ratios import ratio

_MOST_ROUNDS = 200
# Raking stops when no total moves by the first share, and has met a table that it is within the second of.
_SETTLED = 1e-10
MET = 1e-6
# The tables overlap, so X'WX is singular. An eigenvalue below this share of the largest is one of its zeros.
_SINGULAR = 1e-10
_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Margin:
    names: tuple[str, ...]
    of_cell: Ints
    totals: Estimate
    extra_variance: Floats | float = 0.0  # that `totals` does not carry

    def __len__(self) -> int:
        return len(self.totals.value)

    def ratios(self, people: Floats) -> Floats:
        return ratio(self.totals.value, sum_by(self.of_cell, people, len(self)), 1.0)

    def is_met(self, people: Floats) -> bool:
        return np.allclose(sum_by(self.of_cell, people, len(self)), self.totals.value, rtol=MET, atol=0)

    def scaled_to(self, everyone: Estimate) -> "Margin":
        whole = everyone.take(np.zeros(len(self), dtype=np.int64))
        return replace(self, totals=self.totals * whole / self.totals.pooled())


@dataclass(frozen=True, eq=False)
class Start:
    """The different factors before raking, and which of them each cell has."""

    factors: Estimate
    of_cell: Ints

    def blocks(self) -> list[Ints]:
        count = len(self.factors.value)
        return [np.arange(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK)]

    def relative_deviations(self, wanted: Ints) -> Floats:
        return self.factors.deviations(wanted) * ratio(1.0, self.factors.value[wanted], 0.0)


def raked(people: Floats, margins: Sequence[Margin]) -> Floats:
    for _ in range(_MOST_ROUNDS):
        before = people
        for margin in margins:
            people = people * margin.ratios(people)[margin.of_cell]
        if np.allclose(people, before, rtol=_SETTLED, atol=0):
            break
    return people


def relative_variance(
    people: Floats, start: Start | None, margins: Sequence[Margin], counted: Sequence[Estimate] | None
) -> Floats:
    """Of each cell's raked factor. `counted` are the margins under fixed factors, where the counts have errors."""
    if not margins:
        assert start is not None
        return ratio(start.factors.variance(), start.factors.value**2, 0.0)[start.of_cell]
    places = sparse.hstack([indicators(margin.of_cell, len(margin)) for margin in margins], format="csr")
    weighted = (places * people[:, None]).tocsr()
    inverse = _pseudo_inverse((places.T @ weighted).toarray())
    gaps = np.hstack([margin.totals.deviations(np.arange(len(margin))) for margin in margins])
    if counted:
        gaps -= np.hstack([one.deviations(np.arange(len(one.value))) for one in counted])
    if start:
        by_start = (indicators(start.of_cell, len(start.factors.value)).T @ weighted).tocsr()
        for block in track(start.blocks(), "Standard errors, first pass", len(start.blocks())):
            gaps -= start.relative_deviations(block) @ by_start[block]
    shifts = gaps @ inverse
    extra = np.concatenate([np.broadcast_to(margin.extra_variance, len(margin)) for margin in margins])
    covariance = shifts.T @ shifts + (inverse * extra) @ inverse
    columns = places.indices.reshape(len(people), len(margins)).T
    variance = np.sum([covariance[first, second] for first in columns for second in columns], axis=0)
    if start:
        variance += _with_start(start, shifts, columns)
    return np.maximum(variance, 0)


def _with_start(start: Start, shifts: Floats, columns: Ints) -> Floats:
    """The variance of d log m, and twice its covariance with the raking's part."""
    own, shared = [], []
    for block in track(start.blocks(), "Standard errors, second pass", len(start.blocks())):
        deviations = start.relative_deviations(block)
        own.append((deviations**2).sum(axis=0))
        shared.append(deviations.T @ shifts)
    covariance = np.vstack(shared)
    return np.concatenate(own)[start.of_cell] + 2 * covariance[start.of_cell, columns].sum(axis=0)


def _pseudo_inverse(matrix: Floats) -> Floats:
    """Scaled first, so that a small group is not taken for a zero."""
    scale = ratio(1.0, np.sqrt(np.diag(matrix)), 0.0)
    return scale[:, None] * np.linalg.pinv(scale[:, None] * matrix * scale, _SINGULAR, hermitian=True) * scale
