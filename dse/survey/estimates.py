"""Estimates that carry their sampling error through arithmetic, so a ratio or a difference has its own SE."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dse.arrays import Bools, Floats, Ints, Sparse
from dse.survey.design import Design

Operand: TypeAlias = "Estimate | Floats | float"
# The most scores (clusters times statistics) held at once.
BLOCK = 4_000_000


class Estimate(ABC):
    """A vector of statistics. Operands are plain numbers, or estimates of the same kind, length and design."""

    value: Floats
    replicated: ClassVar[bool] = False
    __array_ufunc__ = None  # makes `array * estimate` come here

    @abstractmethod
    def variance(self) -> Floats: ...

    @abstractmethod
    def apply(self, function: Callable[[Floats], Floats], derivative: Callable[[Floats], Floats]) -> Estimate:
        """An elementwise function of the statistics."""

    @abstractmethod
    def combine(self, matrix: Sparse) -> Estimate:
        """Linear combinations: `matrix` is these statistics by the new ones."""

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

    def take(self, positions: Ints) -> Estimate:
        return self.combine(sparse.eye_array(len(self.value), format="csc")[:, positions].tocsr())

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


def ratio(top: Operand, bottom: Estimate) -> Estimate:
    """top / bottom. A replicate that leaves `bottom` at zero keeps the full sample's ratio, itself 0 if that does."""
    value = np.divide(value_of(top), bottom.value, out=np.zeros(len(bottom.value)), where=bottom.value > 0)
    if not isinstance(bottom, Replicated):
        return top * (bottom.value > 0).astype(float) / (bottom + (bottom.value <= 0) * (1 - bottom.value))
    tops = top.replicates if isinstance(top, Replicated) else value_of(top)
    held = np.tile(value, (len(bottom.factors), 1))
    return Replicated(value, np.divide(tops, bottom.replicates, out=held, where=bottom.replicates > 0), bottom.factors)


def blocks(design: Design, count: int) -> list[Ints]:
    """Split `count` statistics into runs whose scores fit in memory."""
    width = max(BLOCK // design.matrix.shape[0], 1)
    width = min(width, 128)
    return [np.arange(start, min(start + width, count)) for start in range(0, count, width)]


@dataclass(frozen=True, eq=False)
class Linearised(Estimate):
    value: Floats
    design: Design
    scores: Callable[[Ints], Floats]  # clusters by the statistics asked for

    def variance(self) -> Floats:
        parts = [self.design.variance(self.scores(block)) for block in blocks(self.design, len(self.value))]
        return np.concatenate([np.zeros(0), *parts])

    def _chain(self, value: Floats, *terms: tuple[Operand, Floats | float]) -> Linearised:
        slopes = [(term, np.broadcast_to(slope, value.shape)) for term, slope in terms if isinstance(term, Linearised)]

        def scores(wanted: Ints) -> Floats:
            first, *others = (term.scores(wanted) * slope[wanted] for term, slope in slopes)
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

        return Linearised(matrix.T @ self.value, self.design, scores)


@dataclass(frozen=True, eq=False)
class Replicated(Estimate):
    value: Floats
    replicates: Floats  # replicates by statistics
    factors: Floats
    replicated = True

    def variance(self) -> Floats:
        return self.factors @ (self.replicates - self.value) ** 2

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
