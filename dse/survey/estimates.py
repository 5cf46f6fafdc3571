"""Estimates that carry their sampling error through arithmetic, so a ratio or a difference has its own SE."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dse.arrays import Bools, Floats, Ints, Sparse, indicators
from dse.survey.design import Design

Operand: TypeAlias = "Estimate | Floats | float"
# The most scores (clusters times statistics) held at once.
BLOCK = 4_000_000
# Wider blocks of statistics are no faster.
_WIDEST_BLOCK = 128


class Estimate(ABC):
    """A vector of statistics. Operands are plain numbers, or estimates of the same kind, length and design."""

    value: Floats
    replicated: ClassVar[bool] = False
    __array_ufunc__ = None  # makes `array * estimate` come here

    @abstractmethod
    def variance(self) -> Floats: ...

    @abstractmethod
    def deviations(self, wanted: Ints) -> Floats:
        """A column for each statistic asked for, such that their cross-products are the covariances."""

    @abstractmethod
    def apply(self, function: Callable[[Floats], Floats], derivative: Callable[[Floats], Floats]) -> Estimate:
        """An elementwise function of the statistics."""

    @abstractmethod
    def combine(self, matrix: Sparse) -> Estimate:
        """Linear combinations: `matrix` is these statistics by the new ones."""

    @abstractmethod
    def take(self, positions: Ints) -> Estimate:
        """The statistics at these positions, which may repeat."""

    @abstractmethod
    def variance_of_largest(self, count: int) -> Floats:
        """The part of the variance that comes from the `count` clusters, or replicates, that add most to it."""

    @abstractmethod
    def where(self, keep: Bools, otherwise: Operand) -> Estimate:
        """These statistics where `keep` holds, and `otherwise` elsewhere."""

    @abstractmethod
    def __add__(self, other: Operand) -> Estimate: ...

    @abstractmethod
    def __mul__(self, other: Operand) -> Estimate: ...

    def se(self) -> Floats:
        return np.sqrt(self.variance())

    def always_positive(self) -> Bools:
        """Where a statistic is safe to divide by, in the full sample and in any replicate."""
        return self.value > 0

    def pooled(self) -> Estimate:
        """The sum of the statistics, in the place of each."""
        everyone = np.zeros(len(self.value), dtype=np.int64)
        return self.combine(indicators(everyone, 1)).take(everyone)

    def __radd__(self, other: Operand) -> Estimate:
        return self + other

    def __rmul__(self, other: Operand) -> Estimate:
        return self * other

    def __sub__(self, other: Operand) -> Estimate:
        return self + other * -1.0

    def __rsub__(self, other: Operand) -> Estimate:
        return self * -1.0 + other

    def __truediv__(self, other: Operand) -> Estimate:
        return self * (1.0 / other)

    def __rtruediv__(self, other: Operand) -> Estimate:
        return self.apply(np.reciprocal, lambda value: -(value**-2.0)) * other


def value_of(operand: Estimate | ArrayLike) -> Floats:
    return operand.value if isinstance(operand, Estimate) else np.asarray(operand, dtype=np.float64)


def variance_of(operand: Operand) -> Floats:
    return operand.variance() if isinstance(operand, Estimate) else np.zeros(np.shape(operand))


def blocks(design: Design, count: int) -> list[Ints]:
    """Split `count` statistics into runs whose scores fit in memory."""
    width = min(max(BLOCK // design.matrix.shape[0], 1), _WIDEST_BLOCK)
    return [np.arange(start, min(start + width, count)) for start in range(0, count, width)]


def _sum_of_largest(terms: Floats, count: int) -> Floats:
    return np.partition(terms, max(len(terms) - count, 0), axis=0)[-count:].sum(axis=0)


@dataclass(frozen=True, eq=False)
class Linearised(Estimate):
    value: Floats
    design: Design
    scores: Callable[[Ints], Floats]  # clusters by the statistics asked for

    @classmethod
    def remembering(cls, value: Floats, design: Design, scores: Callable[[Ints], Floats]) -> Linearised:
        """Keeps the scores that it has worked out, if all of them would fit in one block."""
        if len(value) * len(design.copies) > BLOCK:
            return cls(value, design, scores)
        kept: dict[bytes, Floats] = {}

        def remembered(wanted: Ints) -> Floats:
            key = wanted.tobytes()
            if key not in kept:
                kept[key] = scores(wanted)
            return kept[key]

        return cls(value, design, remembered)

    def _by_block(self, summary: Callable[[Floats], Floats]) -> Floats:
        parts = [summary(self.scores(block)) for block in blocks(self.design, len(self.value))]
        return np.concatenate([np.zeros(0), *parts])

    @cached_property
    def _variance(self) -> Floats:
        return self._by_block(self.design.variance)

    def variance(self) -> Floats:
        return self._variance.copy()

    def deviations(self, wanted: Ints) -> Floats:
        return self.design.deviations(self.scores(wanted))

    def variance_of_largest(self, count: int) -> Floats:
        return self._by_block(lambda scores: _sum_of_largest(self.design.variance_terms(scores), count))

    def take(self, positions: Ints) -> Linearised:
        def scores(wanted: Ints) -> Floats:
            needed = positions[wanted]
            if (np.diff(needed) > 0).all():
                return self.scores(needed)
            distinct, place = np.unique(needed, return_inverse=True)
            return self.scores(distinct)[:, place]

        return Linearised(self.value[positions], self.design, scores)

    def _chain(self, value: Floats, *terms: tuple[Operand, Floats | float]) -> Linearised:
        slopes = [(term, np.broadcast_to(slope, value.shape)) for term, slope in terms if isinstance(term, Linearised)]

        def part(term: Linearised, slope: Floats, wanted: Ints) -> Floats:
            # Sums are common, and the scores are large.
            return term.scores(wanted) if (slope[wanted] == 1).all() else term.scores(wanted) * slope[wanted]

        def scores(wanted: Ints) -> Floats:
            first, *others = (part(term, slope, wanted) for term, slope in slopes)
            return sum(others, first)

        return Linearised(value, self.design, scores)

    def apply(self, function: Callable[[Floats], Floats], derivative: Callable[[Floats], Floats]) -> Linearised:
        return self._chain(function(self.value), (self, derivative(self.value)))

    def where(self, keep: Bools, otherwise: Operand) -> Linearised:
        def scores(wanted: Ints) -> Floats:
            others = otherwise.scores(wanted) if isinstance(otherwise, Linearised) else 0.0
            return np.where(kept[wanted], self.scores(wanted), others)

        kept = np.broadcast_to(keep, self.value.shape)
        return Linearised(np.where(kept, self.value, value_of(otherwise)), self.design, scores)

    def __add__(self, other: Operand) -> Linearised:
        return self._chain(self.value + value_of(other), (self, 1.0), (other, 1.0))

    def __mul__(self, other: Operand) -> Linearised:
        return self._chain(self.value * value_of(other), (self, value_of(other)), (other, self.value))

    def combine(self, matrix: Sparse) -> Linearised:
        def scores(wanted: Ints) -> Floats:
            columns = matrix[:, wanted]
            used = np.flatnonzero(np.diff(columns.indptr))
            total = np.zeros((len(self.design.copies), len(wanted)))
            for block in blocks(self.design, len(used)):
                total += self.scores(used[block]) @ columns[used[block]]
            return total

        return Linearised.remembering(matrix.T @ self.value, self.design, scores)


@dataclass(frozen=True, eq=False)
class Replicated(Estimate):
    value: Floats
    replicates: Floats  # replicates by statistics
    factors: Floats
    replicated = True

    def variance(self) -> Floats:
        return self.factors @ (self.replicates - self.value) ** 2

    def deviations(self, wanted: Ints) -> Floats:
        return np.sqrt(self.factors)[:, None] * (self.replicates[:, wanted] - self.value[wanted])

    def variance_of_largest(self, count: int) -> Floats:
        return _sum_of_largest(self.factors[:, None] * (self.replicates - self.value) ** 2, count)

    def take(self, positions: Ints) -> Replicated:
        return Replicated(self.value[positions], self.replicates[:, positions], self.factors)

    def always_positive(self) -> Bools:
        return (self.value > 0) & (self.replicates > 0).all(axis=0)

    def _pair(self, operation: Callable[[Floats, Floats], Floats], other: Operand) -> Replicated:
        replicates = other.replicates if isinstance(other, Replicated) else value_of(other)
        return Replicated(operation(self.value, value_of(other)), operation(self.replicates, replicates), self.factors)

    def apply(self, function: Callable[[Floats], Floats], derivative: Callable[[Floats], Floats]) -> Replicated:
        return Replicated(function(self.value), function(self.replicates), self.factors)

    def where(self, keep: Bools, otherwise: Operand) -> Replicated:
        return self._pair(lambda ours, theirs: np.where(keep, ours, theirs), otherwise)

    def __add__(self, other: Operand) -> Replicated:
        return self._pair(np.add, other)

    def __mul__(self, other: Operand) -> Replicated:
        return self._pair(np.multiply, other)

    def combine(self, matrix: Sparse) -> Replicated:
        return Replicated(matrix.T @ self.value, self.replicates @ matrix, self.factors)
