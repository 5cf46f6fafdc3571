"""The weighted mean in each post-stratum (Chen and Tang 2011, section 3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, indicators, sum_by
from dse.problems import Problem
from dse.rates.collapsing import PostStrata
from dse.study.cells import Cells
from dse.study.pooling import Pooled


@dataclass(frozen=True, eq=False)
class PostStratified:
    sample: Pooled
    strata: PostStrata

    @cached_property
    def of_cell(self) -> Ints:
        return self.strata.of_banded(self.sample.cells)

    def sums(self, weight: Floats, success: Floats) -> tuple[Floats, Floats]:
        return sum_by(self.of_cell, weight, len(self.strata)), sum_by(self.of_cell, success, len(self.strata))

    def at(self, points: Cells) -> "_Means":
        weight, success = self.sums(self.sample.weight.value, self.sample.success.value)
        return _Means(self, self.strata.of(points), weight, success / weight)


@dataclass(frozen=True, eq=False)
class _Means:
    model: PostStratified
    of_point: Ints
    weight: Floats
    mean: Floats
    problems: tuple[Problem, ...] = ()

    @cached_property
    def rates(self) -> Floats:
        return self.mean[self.of_point]

    def under(self, weight: Floats, success: Floats) -> Floats:
        """A post-stratum that a replicate leaves empty keeps its rate."""
        weight, success = self.model.sums(weight, success)
        return np.divide(success, weight, out=self.mean.copy(), where=weight > 0)[self.of_point]

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        by_success = indicators(self.of_point, len(self.mean)).T @ by_rate / self.weight[:, None]
        return (-by_success * self.mean[:, None])[self.model.of_cell], by_success[self.model.of_cell]
