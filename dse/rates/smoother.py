"""Sums under a product kernel, exactly, on cells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, Sparse, indicators
from dse.rates.kernels import AxisKernel
from dse.study.cells import Cells

_LARGEST_GRID = 8_000_000
_LONGEST_AXIS = 1_000
_BLOCK = 2_000_000
_KEPT_ENTRIES = 16_000_000
# A kernel weight costs about this many multiplications in a matrix product.
_WEIGHT_COST = 60

Kernels = Mapping[str, AxisKernel]


@dataclass(frozen=True, eq=False)
class Placement:
    """Cells on a grid of (occupied combination of the other variables) by (all levels of each axis)."""

    combinations: Cells
    position: Ints
    size: int

    @classmethod
    def of(cls, cells: Cells, names: list[str], axes: list[str]) -> "Placement":
        combinations, position = cells.select(name for name in names if name not in axes).distinct()
        size = len(combinations)
        for name in axes:
            position = position * len(cells.variables[name]) + cells.codes[name]
            size *= len(cells.variables[name])
        return cls(combinations, position, size)

    @cached_property
    def onto_grid(self) -> Sparse:
        return indicators(self.position, self.size).T.tocsr()


@dataclass(frozen=True, eq=False)
class Layout:
    """Along `axes` the kernel is a Kronecker product. Variables that would make the grid huge go blockwise."""

    axes: list[str]
    sources: Placement
    targets: Placement

    @classmethod
    def between(cls, sources: Cells, targets: Cells) -> "Layout":
        names = list(sources.codes)
        axes = _cheapest_axes(sources, targets)
        return cls(axes, Placement.of(sources, names, axes), Placement.of(targets, names, axes))


def _cheapest_axes(sources: Cells, targets: Cells) -> list[str]:
    lengths = {name: len(variable) for name, variable in sources.variables.items() if name in sources.codes}
    candidates = sorted((name for name in lengths if lengths[name] <= _LONGEST_AXIS), key=lengths.__getitem__)
    if len(candidates) == len(lengths) and math.prod(lengths.values()) <= _LARGEST_GRID // 20:
        return candidates
    costs = {}
    for count in range(len(candidates) + 1):
        axes = candidates[:count]
        others = [name for name in lengths if name not in axes]
        rows, columns = (len(cells.select(others).distinct()[0]) for cells in (targets, sources))
        inner = math.prod(lengths[name] for name in axes)
        if not axes or max(rows, columns) * inner <= _LARGEST_GRID:
            along_axes = rows * inner * sum(lengths[name] + 20 for name in axes)
            costs[count] = rows * columns * (inner + _WEIGHT_COST * len(others)) + along_axes
    return candidates[: min(costs, key=costs.__getitem__)]


@dataclass(frozen=True, eq=False)
class Smoother:
    layout: Layout
    kernels: Kernels
    _kept: dict[object, Floats] = field(default_factory=dict)

    def __call__(self, values: Floats, derivative: str | None = None) -> Floats:
        """Kernel sums at the targets of `values` (sources by columns), or their derivative by one spread."""
        return self._sums(values, self.layout.sources, self.layout.targets, derivative)

    def transposed(self, values: Floats) -> Floats:
        return self._sums(values, self.layout.targets, self.layout.sources, None)

    def _sums(self, values: Floats, sources: Placement, targets: Placement, derivative: str | None) -> Floats:
        width = max(_LARGEST_GRID // max(sources.size, targets.size), 2)
        parts = []
        for start in range(0, values.shape[1], width):
            # Each product moves its axis from the front to the back, so the columns end up in front.
            grid = self._across_combinations(
                sources.onto_grid @ values[:, start : start + width], sources, targets, derivative
            )
            for name in self.layout.axes:
                matrix = self._axis_matrix(name, name == derivative)
                grid = grid.reshape(len(matrix), -1).T @ matrix
            parts.append(grid.reshape(-1, targets.size).T[targets.position])
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _axis_matrix(self, name: str, derivative: bool) -> Floats:
        if (name, derivative) not in self._kept:
            codes = np.arange(len(self.kernels[name].variable))
            self._kept[name, derivative] = self.kernels[name].between(codes[:, None], codes, derivative=derivative)
        return self._kept[name, derivative]

    def _across_combinations(
        self, grid: Floats, sources: Placement, targets: Placement, derivative: str | None
    ) -> Floats:
        ours, theirs = targets.combinations, sources.combinations
        if not ours.codes:
            return grid
        derivative = derivative if derivative in ours.codes else None
        flat = grid.reshape(len(theirs), -1).T
        result = np.empty((len(flat), len(ours)))
        height = max(_BLOCK // len(theirs), 1)
        for start in range(0, len(ours), height):
            rows, key = slice(start, start + height), (targets, start, derivative)
            block = self._kept.get(key)
            if block is None:
                block = np.ones(1)
                for name, codes in ours.codes.items():
                    kernel = self.kernels[name]
                    block = block * kernel.between(codes[rows, None], theirs.codes[name], derivative=name == derivative)
                if derivative is None and len(ours) * len(theirs) <= _KEPT_ENTRIES:
                    self._kept[key] = block
            result[:, rows] = flat @ block.T
        return result
