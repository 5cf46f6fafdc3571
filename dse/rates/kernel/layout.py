"""How a smoothing is laid out: which variables form a grid, which go blockwise, and which are binned."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, Sparse, scatter
from dse.problems import refuse
from dse.rates.kernel.kernels import Kernels
from dse.study.cells import Cells

LARGEST_GRID = 16_000_000
_LONGEST_AXIS = 1_000
# Costs are rough nanoseconds for one smoothing. They choose the route, never the result.
_WORTH_BINNING, _MOST_WORK = 1e9, 6e10
# Grid nodes to a bandwidth, finest first. At the coarsest the error is still under 0.01 SE.
_NODES_PER_BANDWIDTH = {"gaussian": (8, 4), "epanechnikov": (24, 12)}


@dataclass(frozen=True, eq=False)
class Placement:
    """Cells on a grid of (occupied combination of the blockwise variables) by (every level of each axis)."""

    combinations: Cells
    # For each cell, its grid points and its share of each: one point, or two along each binned axis.
    positions: Ints
    shares: Floats
    size: int

    @cached_property
    def onto_grid(self) -> Sparse:
        cells = np.repeat(np.arange(len(self.positions)), self.positions.shape[1])
        return scatter(self.positions.ravel(), cells, self.shares.ravel(), (self.size, len(self.positions)))

    def off_grid(self, grid: Floats) -> Floats:
        """From columns by grid points, to cells by columns."""
        if self.positions.shape[1] == 1:
            return grid.take(self.positions[:, 0], axis=1).T
        return self.onto_grid.T @ grid.T


@dataclass(frozen=True, eq=False)
class Layout:
    """Along `axes` the kernel is a Kronecker product. `nodes` gives the grid size of each binned axis."""

    source_cells: Cells
    target_cells: Cells
    axes: list[str]
    cost: float
    nodes: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def exact(cls, sources: Cells, targets: Cells) -> "Layout":
        return _cheapest(sources, targets, {})

    def for_kernels(self, kernels: Kernels) -> "Layout":
        """This layout, or a binned one where that is much quicker and as good."""
        options = [self]
        for fineness in range(2):
            if options[-1].cost > _WORTH_BINNING:
                options.append(_cheapest(self.source_cells, self.target_cells, _nodes(kernels, fineness)))
        best = min(options, key=lambda layout: layout.cost)
        if best.cost > _MOST_WORK:
            message = (
                f"Local PS would smooth {len(self.source_cells):,} sample cells into {len(self.target_cells):,} "
                "others with no grid to speed it, which is past its limit."
            )
            raise refuse("too-many-cells", message, "Use fewer covariates, or round the continuous ones.")
        return best

    @cached_property
    def sources(self) -> Placement:
        return self._place(self.source_cells)

    @cached_property
    def targets(self) -> Placement:
        return self.sources if self.target_cells is self.source_cells else self._place(self.target_cells)

    def _place(self, cells: Cells) -> Placement:
        combinations, group = cells.select(name for name in self.source_cells.codes if name not in self.axes).distinct()
        positions, shares, size = group[:, None], np.ones((len(cells), 1)), len(combinations)
        for name in self.axes:
            levels = cells.variables[name].levels
            length = self.nodes.get(name, len(levels))
            if name in self.nodes:
                exact = (cells.values(name)[:, None] - levels[0]) / np.ptp(levels) * (length - 1)
                below = np.minimum(exact.astype(np.int64), length - 2)
                positions = np.hstack([positions * length + below, positions * length + below + 1])
                shares = np.hstack([shares * (below + 1 - exact), shares * (exact - below)])
            else:
                positions = positions * length + cells.codes[name][:, None]
            size *= length
        return Placement(combinations, positions, shares, size)


def _nodes(kernels: Kernels, fineness: int) -> dict[str, int]:
    nodes = {}
    for name, axis in kernels.items():
        if axis.variable.continuous:
            needed = _NODES_PER_BANDWIDTH[axis.kernel][fineness] * np.ptp(axis.variable.levels) / axis.spread
            if (count := max(math.ceil(needed) + 1, 9)) < len(axis.variable) / 2:
                nodes[name] = count
    return nodes


def _cheapest(sources: Cells, targets: Cells, nodes: Mapping[str, int]) -> Layout:
    lengths = {name: nodes.get(name, len(sources.variables[name])) for name in sources.codes}
    candidates = sorted((name for name in lengths if lengths[name] <= _LONGEST_AXIS), key=lengths.__getitem__)
    options = []
    for count in range(len(candidates), -1, -1):
        axes = candidates[:count]
        inner = math.prod(lengths[name] for name in axes)
        if inner > LARGEST_GRID:
            continue
        others = [name for name in lengths if name not in axes]
        rows, columns = (len(cells.select(others).distinct()[0]) for cells in (targets, sources))
        if not axes or max(rows, columns) * inner <= LARGEST_GRID:
            cost = rows * columns * (5 + inner / 5) + rows * inner * sum(4 + lengths[name] / 7 for name in axes)
            options.append(Layout(sources, targets, axes, cost, {name: nodes[name] for name in axes if name in nodes}))
            if not others and cost < 5e6:
                break
    return min(options, key=lambda layout: layout.cost)
