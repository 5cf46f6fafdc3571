"""Tukey's twicing of the local rate: rate + S[w (y - rate)] / S[w], and never under half the plain rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats
from dse.problems import Problem, caution, listing
from dse.rates.kernel.local import Local, Neighbourhoods, Smoothed
from dse.rates.kernel.smoother import Smoother
from dse.rates.model import RATE_NAMES
from dse.study.cells import Cells
from dse.study.pooling import Pooled


@dataclass(frozen=True, eq=False)
class Debiased:
    plain: Local

    @property
    def sample(self) -> Pooled:
        return self.plain.sample

    @cached_property
    def smoother(self) -> Smoother:
        return Smoother(self.plain.layout(self.sample.cells), self.plain.kernels)

    def own_cells(self, weight: Floats, success: Floats) -> tuple[Floats, Floats]:
        """The plain rate at each sample cell, and the cell's share of the weight in its neighbourhood."""
        reach, successes = self.smoother(np.column_stack([weight, success])).T
        reach = np.where(weight > 0, reach, np.inf)
        return successes / reach, weight / reach

    def at(self, points: Cells) -> "_Twiced":
        return _Twiced(self, self.plain.at(points))


@dataclass(frozen=True, eq=False)
class _Twiced:
    model: Debiased
    plain: Smoothed

    def _twice(self, around: Neighbourhoods, weight: Floats, success: Floats) -> Floats:
        residuals = success - weight * self.model.own_cells(weight, success)[0]
        return np.maximum(around.rates + around.mean(residuals), around.rates / 2)

    @cached_property
    def rates(self) -> Floats:
        return self._twice(self.plain.full, self.model.sample.weight.value, self.model.sample.success.value)

    def under(self, weight: Floats, success: Floats) -> Floats:
        return self._twice(self.plain.neighbourhoods(weight, success), weight, success)

    @cached_property
    def _floored(self) -> Bools:
        return (self.rates == self.plain.rates / 2) & (self.rates > 0)

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        """The chain rule through both smoothings. A floored rate is half the plain one, and has half its slopes."""
        model = self.model
        around = self.plain.full
        own_rate, own_share = (
            part[:, None] for part in model.own_cells(model.sample.weight.value, model.sample.success.value)
        )
        by_residual = around.spread_back(np.where(self._floored[:, None], 0, by_rate))
        by_own_rate = by_residual * own_share
        by_success = 2 * by_residual - model.smoother(by_own_rate)
        if self._floored.any():
            by_success += around.spread_back(np.where(self._floored[:, None], by_rate / 2, 0))
        by_weight = model.smoother(by_own_rate * own_rate) - by_residual * own_rate
        return by_weight - around.spread_back(by_rate * self.rates[:, None]), by_success

    @property
    def problems(self) -> list[Problem]:
        if not self._floored.any():
            return self.plain.problems
        where = listing(self.plain.points.take(self._floored).select(self.model.plain.kernels).labels(), most=2)
        rate = RATE_NAMES[self.model.plain.side]
        message = f"The sample is too thin to debias the {rate} at {where}: it is held at half the plain rate."
        return [*self.plain.problems, caution("debiasing-floor", message, "Use plain local PS, or larger bandwidths.")]
