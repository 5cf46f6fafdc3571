"""Local post-stratification: the weighted Nadaraya-Watson rate (Chen and Tang 2011, equation 18)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats
from dse.memo import Memo
from dse.problems import Problem, caution, listing, note
from dse.rates.kernel.kernels import Kernels
from dse.rates.kernel.layout import KernelLayout
from dse.rates.kernel.smoother import Smoother
from dse.rates.model import NO_RATE, RATE_NAMES
from dse.study.cells import Cells
from dse.study.pooling import Pooled
from dse.study.study import Side

# A neighbourhood with less than this share of the weight holds only what the kernels' floor, `FAINTEST`, lets in.
_NO_WEIGHT = 1e-120
# A widened h starts from at least this share of the range, so that about ten doublings span it.
_LEAST_WIDENED = 1 / 1024
# The weights that other categories then get in turn.
_WIDENED_CATEGORIES = (0.1, 1.0)


@dataclass(frozen=True, eq=False)
class Local:
    side: Side
    sample: Pooled
    kernels: Kernels
    layouts: Memo  # shared by all bandwidths, since a layout depends on the cells alone

    def exact_layout(self, points: Cells) -> KernelLayout:
        cells = self.sample.cells
        return self.layouts.get(("layout", cells, points), lambda: KernelLayout.exact(cells, points))

    def layout(self, points: Cells) -> KernelLayout:
        return self.exact_layout(points).for_kernels(self.kernels)

    def at(self, points: Cells) -> "Smoothed":
        return Smoothed(self, points)


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The kernel sums at each point. A point with no sample in reach belongs to a later, wider, layer."""

    weight: Floats
    rates: Floats
    layers: list[tuple[Smoother, Bools]]

    def mean(self, values: Floats) -> Floats:
        """S[values] / S[w]."""
        sums = sum(np.where(points, smoother(values[:, None])[:, 0], 0) for smoother, points in self.layers)
        return sums / self.weight

    def spread_back(self, by_mean: Floats) -> Floats:
        """The transpose of `mean`, for many columns."""
        first, *wider = (
            smoother.transposed(by_mean * np.where(points, 1 / self.weight, 0)[:, None])
            for smoother, points in self.layers
        )
        return sum(wider, first)


@dataclass(frozen=True, eq=False)
class Smoothed:
    model: Local
    points: Cells

    @cached_property
    def _smoothers(self) -> list[Smoother]:
        layout = self.model.layout(self.points)
        return [Smoother(layout, kernels) for kernels in _ever_wider(self.model.kernels)]

    def neighbourhoods(self, weight: Floats, success: Floats) -> Neighbourhoods:
        size = len(self.points)
        found = Neighbourhoods(weight=np.ones(size), rates=np.zeros(size), layers=[])
        waiting = np.ones(size, dtype=bool)
        for smoother in self._smoothers:
            reach, successes = smoother(np.column_stack([weight, success])).T
            served = waiting & (reach > _NO_WEIGHT * weight.sum())
            if self.model.side == "p" and smoother is not self._smoothers[-1]:
                served &= successes > NO_RATE * reach
            if served.any():
                found.weight[served] = reach[served]
                found.rates[served] = successes[served] / reach[served]
                found.layers.append((smoother, served))
            waiting &= ~served
            if not waiting.any():
                break
        return found

    @cached_property
    def full(self) -> Neighbourhoods:
        return self.neighbourhoods(self.model.sample.weight.value, self.model.sample.success.value)

    @property
    def rates(self) -> Floats:
        return self.full.rates

    def under(self, weight: Floats, success: Floats) -> Floats:
        return self.neighbourhoods(weight, success).rates

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        both = self.full.spread_back(np.hstack([-by_rate * self.rates[:, None], by_rate]))
        return both[:, : by_rate.shape[1]], both[:, by_rate.shape[1] :]

    @property
    def problems(self) -> list[Problem]:
        smoother, served = self.full.layers[0]
        widened = ~served if smoother is self._smoothers[0] else np.ones(len(served), dtype=bool)
        rate = RATE_NAMES[self.model.side]
        binned = [
            note(
                "binned",
                f"For the {rate}, '{name}' is binned linearly onto {nodes:,} points, for speed.",
            )
            for name, nodes in smoother.layout.nodes.items()
        ]
        if not widened.any():
            return binned
        where = listing(self.points.take(widened).select(self.model.kernels).distinct()[0].labels(), most=2)
        lacking = "no matched person" if self.model.side == "p" else "no sample"
        message = f"The kernel for the {rate} reaches {lacking} from {where}, so it was widened there."
        return [*binned, caution("kernel-widened", message, "Use larger bandwidths.")]


def _ever_wider(kernels: Kernels) -> Iterator[Kernels]:
    """Double each h until it spans its covariate, and only then borrow from other categories."""
    yield kernels
    axes = {name: axis.variable.levels for name, axis in kernels.items() if axis.variable.continuous}
    while narrow := [name for name, levels in axes.items() if kernels[name].spread <= np.ptp(levels)]:
        doubled = {name: max(2 * kernels[name].spread, _LEAST_WIDENED * np.ptp(axes[name])) for name in narrow}
        kernels = {name: replace(axis, spread=doubled.get(name, axis.spread)) for name, axis in kernels.items()}
        yield kernels
    for borrowed in _WIDENED_CATEGORIES:
        yield {
            name: axis if name in axes else replace(axis, spread=max(axis.spread, borrowed))
            for name, axis in kernels.items()
        }
