"""The estimating equations (Bell, Clarke and Whiting 2007, equations 1 to 3), with and without bounds."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import linalg

from dse.arrays import Bools, Floats, Sparse

Factored: TypeAlias = tuple[Floats, np.ndarray]
_TOLERANCE = 1e-11
_MOST_STEPS = 100
# What a unit at a bound still counts for in Newton's matrix, which keeps that invertible.
_LEAK = 1e-9
# A pivot under this share of the largest entry makes the system singular.
_SINGULAR = 1e-12
# A whole Newton step is taken if it leaves no more than this share of the shortfall.
_NEAR_ENOUGH = 0.1
# The lengths, in Newton steps, at which to look for the far side of the solution. The leak makes some very long.
_REACHES = 4.0 ** np.arange(20)
# Steps towards the nearest weights are not Newton's, and converge slowly.
_MOST_SLOW_STEPS = 500


class Unsolvable(ArithmeticError):
    """No adjustment of this form reproduces the totals."""


class OutOfBounds(Unsolvable):
    """None does within the bounds."""

    def __init__(self, equations: "Equations") -> None:
        self.equations = equations


def factor(system: Floats, least: float = _SINGULAR) -> Factored:
    scale = np.abs(system).max()
    factors, pivots, _ = linalg.lapack.dgetrf(system)
    if not np.abs(np.diag(factors)).min() > least * scale:
        raise Unsolvable
    return factors, pivots


@dataclass(frozen=True, eq=False)
class Equations:
    """counts' a = totals, for a = previous (1 + instruments theta), cut off at the bounds.

    Both matrices are units by benchmarks, and `counts` is the weighted x. PREG's instruments are y / c.
    """

    instruments: Sparse
    counts: Sparse
    totals: Floats
    previous: Floats  # the adjustment of the steps before
    bounds: tuple[float, float] | None

    def system(self, share: Floats | float = 1.0) -> Floats:
        """The paper's B, with each unit counted for `share`."""
        return (self.instruments.T @ (self.counts * (self.previous * share)[:, None])).toarray()

    @cached_property
    def _unbounded(self) -> Factored:
        return factor(self.system())

    def _raw(self, theta: Floats) -> Floats:
        return self.previous * (1 + self.instruments @ theta)

    def _cut(self, raw: Floats) -> Floats:
        return np.clip(raw, *self.bounds) if self.bounds else raw

    def _correction(self, adjustment: Floats, factored: Factored) -> Floats:
        return linalg.lu_solve(factored, self.totals - self.counts.T @ adjustment, trans=1, check_finite=False)

    def solve(self) -> tuple[Floats, Bools, Factored]:
        """The adjustments, which of them are off the bounds, and the system of those, factored.

        This is the linear truncated method. A unit at a bound is released if a later round no longer puts it there.
        """
        factored = self._unbounded
        free = np.ones(len(self.previous), dtype=bool)
        raw = self._raw(self._correction(self.previous, factored))
        if not self.bounds:
            return raw, free, factored
        for _ in range(_MOST_STEPS):
            adjustment = self._cut(raw)
            if (free != (adjustment == raw)).any():
                free = adjustment == raw
                factored = factor(self.system(np.where(free, 1, _LEAK)), least=0)
            if np.all(np.abs(self.totals - self.counts.T @ adjustment) <= _TOLERANCE * np.abs(self.totals)):
                return adjustment, free, factored
            raw = self._advance(raw, self._correction(adjustment, factored))
        raise OutOfBounds(self)

    def _advance(self, raw: Floats, direction: Floats) -> Floats:
        """Along Newton's direction, until the shortfall in that direction is made up."""
        from scipy import optimize

        change = self.previous * (self.instruments @ direction)
        counts = self.counts @ direction
        wanted = self.totals @ direction

        def shortfall(length: float) -> float:
            return float(wanted - counts @ self._cut(raw + length * change))

        first = shortfall(0)
        if first <= 0 or abs(shortfall(1)) <= _NEAR_ENOUGH * first:
            return raw + change
        for far in _REACHES:
            if shortfall(far) <= 0:
                # The length may be tiny, so only its relative error counts.
                return raw + change * optimize.brentq(shortfall, 0, far, xtol=1e-20, rtol=1e-6, disp=False)
        raise OutOfBounds(self)

    def nearest(self) -> Floats:
        """Adjustments within the bounds that come as near to the totals as they can."""
        theta = self._correction(self.previous, self._unbounded)
        for _ in range(_MOST_SLOW_STEPS):
            theta = theta + self._correction(self._cut(self._raw(theta)), self._unbounded)
        return self._cut(self._raw(theta))
