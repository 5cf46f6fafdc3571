"""How a smoothing is laid out: which variables form a grid, which go blockwise, and which are binned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, Sparse, scatter
from dse.problems import refuse
from dse.rates.kernel.kernels import Kernels
from dse.study.cells import Cells

LARGEST_GRID = 16_000_000  # points: 128 MB for each column that is smoothed
_LONGEST_AXIS = 1_000  # levels; an axis's kernel is a full square matrix

# Costs are rough nanoseconds for one smoothing. They only choose the route, so their ratios are what matters.
_PAIR_COST = 5  # to work out the kernel between two combinations
_POINTS_IN_A_NANOSECOND = 5  # of the grid, at which that kernel is applied
_AXIS_COST = 4  # to move one grid point for one axis
_LEVELS_IN_A_NANOSECOND = 7  # of that axis, by whose matrix it is multiplied
# A full grid this cheap is taken without trying the other layouts.
_CHEAP = 5e6
_WORTH_BINNING = 1e9
_MOST_WORK = 6e10

# Grid nodes to a bandwidth, fine and coarse. Epanechnikov's corners need more.
_NODES_PER_BANDWIDTH = {"gaussian": (8, 4), "epanechnikov": (24, 12)}
_FEWEST_NODES = 9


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
class KernelLayout:
    """Along `axes` the kernel is a Kronecker product. `nodes` gives the grid size of each binned axis."""

    source_cells: Cells
    target_cells: Cells
    axes: list[str]
    cost: float
    nodes: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def exact(cls, sources: Cells, targets: Cells) -> "KernelLayout":
        return _cheapest(sources, targets, {})

    def for_kernels(self, kernels: Kernels) -> "KernelLayout":
        """This layout, or a binned one where that is much quicker and as good."""
        options = [self]
        for coarse in (False, True):
            if options[-1].cost > _WORTH_BINNING:
                options.append(_cheapest(self.source_cells, self.target_cells, _nodes(kernels, coarse)))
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
        """A position is a number with one digit for the combination, and one more for each axis."""
        combinations, group = cells.select(name for name in self.source_cells.codes if name not in self.axes).distinct()
        positions = group[:, None]
        shares = np.ones((len(cells), 1))
        size = len(combinations)
        for name in self.axes:
            levels = cells.variables[name].levels
            length = self.nodes.get(name, len(levels))
            if name in self.nodes:
                # Linear binning: a value is split between the nodes on either side, the nearer getting more.
                exact = (cells.values(name)[:, None] - levels[0]) / np.ptp(levels) * (length - 1)
                below = np.minimum(exact.astype(np.int64), length - 2)
                positions = np.hstack([positions * length + below, positions * length + below + 1])
                shares = np.hstack([shares * (below + 1 - exact), shares * (exact - below)])
            else:
                positions = positions * length + cells.codes[name][:, None]
            size *= length
        return Placement(combinations, positions, shares, size)


def _nodes(kernels: Kernels, coarse: bool) -> dict[str, int]:
    """The grid size for each covariate whose number of values binning would at least halve."""
    nodes = {}
    for name, axis in kernels.items():
        if axis.variable.continuous:
            fine_density, coarse_density = _NODES_PER_BANDWIDTH[axis.kernel]
            steps = (coarse_density if coarse else fine_density) * np.ptp(axis.variable.levels) / axis.spread
            count = max(math.ceil(steps) + 1, _FEWEST_NODES)
            if count < len(axis.variable) / 2:
                nodes[name] = count
    return nodes


def _cheapest(sources: Cells, targets: Cells, nodes: Mapping[str, int]) -> KernelLayout:
    """Tries every variable as an axis, then all but the longest, and so on down to none."""
    lengths = {name: nodes.get(name, len(sources.variables[name])) for name in sources.codes}
    shortest_first = sorted((name for name in lengths if lengths[name] <= _LONGEST_AXIS), key=lengths.__getitem__)
    options = []
    for count in range(len(shortest_first), -1, -1):
        axes = shortest_first[:count]
        axis_lengths = [lengths[name] for name in axes]
        if math.prod(axis_lengths) > LARGEST_GRID:
            continue
        blockwise = [name for name in lengths if name not in axes]
        rows, columns = (len(cells.select(blockwise).distinct()[0]) for cells in (targets, sources))
        if axes and max(rows, columns) * math.prod(axis_lengths) > LARGEST_GRID:
            continue
        cost = _cost(rows, columns, axis_lengths)
        binned = {name: nodes[name] for name in axes if name in nodes}
        options.append(KernelLayout(sources, targets, axes, cost, binned))
        if not blockwise and cost < _CHEAP:
            break
    return min(options, key=lambda layout: layout.cost)


def _cost(rows: int, columns: int, axis_lengths: Sequence[int]) -> float:
    """`rows` and `columns` count the targets' and the sources' combinations of the blockwise variables."""
    grid_points = math.prod(axis_lengths)
    across_blocks = rows * columns * (_PAIR_COST + grid_points / _POINTS_IN_A_NANOSECOND)
    along_axes = rows * grid_points * sum(_AXIS_COST + length / _LEVELS_IN_A_NANOSECOND for length in axis_lengths)
    return across_blocks + along_axes
