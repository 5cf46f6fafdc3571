"""The product kernel between two sets of cells, a block of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints
from dse.rates.kernel.kernels import FAINTEST, AxisKernel, Kernels
from dse.study.cells import Cells

_BLOCK = 250_000  # entries: 2 MB, which stays in the processor's cache
_FEWEST_ROWS = 8
_KEPT_ENTRIES = 16_000_000  # a whole kernel matrix of up to 128 MB is kept for the next product
# With more levels, a category's kernel is quicker to look up than to multiply out.
_MOST_INDICATORS = 40
# A spread of 0 has no logarithm, and that of 1 hides the derivative. These are as good.
_LEAST_SPREAD = 1e-200
_GREATEST_SPREAD = 1 - 1e-15
# Below this a spread is 0 in effect. Its derivative divides by it, so the kernel's floor must lie further down.
_UNPOOLED = 1e-100
# Expanding (x - x')^2 loses digits where a covariate spans more bandwidths than this.
_MOST_BANDWIDTHS = 100


@dataclass(frozen=True, eq=False)
class _Logarithm:
    """A kernel's logarithm as `targets @ sources.T`. Its derivative by the spread is that times `slope`."""

    targets: Floats
    sources: Floats
    slope: float
    least: float  # of its values


def _logarithm(axis: AxisKernel, targets: Ints, sources: Ints) -> _Logarithm | None:
    levels = axis.variable.levels
    if not axis.variable.continuous:
        if len(levels) > _MOST_INDICATORS:
            return None
        spread = min(max(axis.spread, _LEAST_SPREAD), _GREATEST_SPREAD)
        own = np.eye(len(levels))
        log = np.log(spread)
        return _Logarithm(log * (1 - own[targets]), own[sources], 1 / (spread * log), log)
    span = np.ptp(levels) / axis.spread
    if axis.kernel != "gaussian" or span > _MOST_BANDWIDTHS:
        return None
    u = (levels - (levels[0] + levels[-1]) / 2) / axis.spread
    # -(u - v)^2 / 2 = -u^2 / 2 + u v - v^2 / 2, which is a product of two rows of three.
    ones = np.ones(len(u))
    ours = np.column_stack([-(u**2) / 2, u, ones])
    theirs = np.column_stack([ones, u, -(u**2) / 2])
    return _Logarithm(ours[targets], theirs[sources], -2 / axis.spread, -(span**2) / 2)


class Blocks:
    """Most kernels are multiplied all at once, as the exponential of one matrix product."""

    def __init__(self, kernels: Kernels, targets: Cells, sources: Cells) -> None:
        self._kernels, self._targets, self._sources = kernels, targets, sources
        found = {name: _logarithm(kernels[name], codes, sources.codes[name]) for name, codes in targets.codes.items()}
        self._joint = {name: logarithm for name, logarithm in found.items() if logarithm}
        self._single = [name for name in found if name not in self._joint]
        self._kept: list[tuple[slice, Floats]] = []

    @cached_property
    def _features(self) -> tuple[Floats, Floats]:
        parts = self._joint.values()
        return np.hstack([part.targets for part in parts]), np.hstack([part.sources for part in parts])

    def _factor(self, name: str, rows: slice, *, derivative: bool = False) -> Floats:
        targets, sources = self._targets.codes[name][rows, None], self._sources.codes[name]
        return self._kernels[name].between(targets, sources, derivative=derivative)

    def _blocks(self, faintest: float) -> Iterator[tuple[slice, Floats]]:
        height = max(_BLOCK // len(self._sources), _FEWEST_ROWS)
        for start in range(0, len(self._targets), height):
            rows = slice(start, start + height)
            block = np.ones(1)
            if self._joint:
                block = self._features[0][rows] @ self._features[1].T
                if sum(part.least for part in self._joint.values()) < faintest:
                    np.maximum(block, faintest, out=block)
                np.exp(block, out=block)
            for name in self._single:
                block = block * self._factor(name, rows)
            yield rows, block

    def __iter__(self) -> Iterator[tuple[slice, Floats]]:
        if len(self._targets) * len(self._sources) > _KEPT_ENTRIES:
            return self._blocks(FAINTEST)
        self._kept = self._kept or list(self._blocks(FAINTEST))
        return iter(self._kept)

    def gradient(self, by_target: Floats, at_source: Floats) -> dict[str, float]:
        """The derivatives of sum(by_target * (K @ at_source)) by each spread."""
        gradient = dict.fromkeys(self._targets.codes, 0.0)
        starts = np.cumsum([0, *(part.targets.shape[1] for part in self._joint.values())])[:-1]
        unpooled = any(self._kernels[name].spread < _UNPOOLED for name in self._joint)
        for rows, block in self._blocks(2 * FAINTEST) if unpooled else self:
            terms = by_target[rows] @ at_source.T
            terms *= block
            if self._joint:
                sums = np.add.reduceat(((terms @ self._features[1]) * self._features[0][rows]).sum(axis=0), starts)
                for (name, part), total in zip(self._joint.items(), sums, strict=True):
                    gradient[name] += total * part.slope
            for name in self._single:
                factor = self._factor(name, rows)
                share = np.divide(terms, factor, out=np.zeros(terms.shape), where=factor > 0)
                gradient[name] += float(np.vdot(share, self._factor(name, rows, derivative=True)))
        return gradient
