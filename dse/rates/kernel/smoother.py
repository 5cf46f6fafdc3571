"""Sums under a product kernel, on cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, indicators
from dse.rates.kernel.blocks import Blocks
from dse.rates.kernel.kernels import Kernels
from dse.rates.kernel.layout import KernelLayout, Placement

# More are no faster.
_GRID_ENTRIES_AT_ONCE = 1_000_000
# Blocks are dear to make again, so they get all the columns that memory allows.
_GRID_ENTRIES_WITH_BLOCKS = 16_000_000
# In the rough nanoseconds of a layout's cost.
_WORTH_FACTORING = 3e8


@dataclass(frozen=True, eq=False)
class Smoother:
    """Each product below moves its axis from the front of the grid to the back, so the columns end up in front."""

    layout: KernelLayout
    kernels: Kernels

    @cached_property
    def _matrices(self) -> list[Floats]:
        nodes = self.layout.nodes
        axes = (
            self.kernels[name].binned(nodes[name]) if name in nodes else self.kernels[name] for name in self.layout.axes
        )
        return [axis.matrix() for axis in axes]

    @cached_property
    def _blocks(self) -> Blocks | None:
        targets, sources = self.layout.targets.combinations, self.layout.sources.combinations
        return Blocks(self.kernels, targets, sources) if targets.codes else None

    def __call__(self, values: Floats) -> Floats:
        """Kernel sums at the targets of `values`, which is sources by columns."""
        return self._in_parts(values, self.layout.sources, self.layout.targets, self._across)

    def transposed(self, values: Floats) -> Floats:
        layout = self.layout
        if not layout.nodes and layout.cost * values.shape[1] > _WORTH_FACTORING:
            for name in layout.source_cells.codes:
                if (levels := _level_of_each_column(values, layout.target_cells.codes[name])) is not None:
                    return self._transposed_by_factors(values, name, levels)
        return self._in_parts(values, layout.targets, layout.sources, self._back_across)

    def _transposed_by_factors(self, values: Floats, name: str, levels: Ints) -> Floats:
        """Where each column lies at one level of `name`, as a curve's do, that kernel is a factor of its sums."""
        targets, sources = self.layout.target_cells, self.layout.source_cells
        others = [other for other in sources.codes if other != name]
        (few_targets, of_target), (few_sources, of_source) = (
            one.select(others).distinct() for one in (targets, sources)
        )
        rest = Smoother(KernelLayout.exact(few_sources, few_targets), self.kernels)
        sums = rest.transposed(indicators(of_target, len(few_targets)).T @ values)
        return sums[of_source] * self.kernels[name].between(levels, sources.codes[name][:, None])

    def with_gradient(self, values: Floats) -> tuple[Floats, Callable[[Floats], dict[str, float]]]:
        """The sums, and a function from derivatives by them to derivatives by each spread. For exact layouts."""
        layout = self.layout
        placed = layout.sources.onto_grid @ values
        grids = [self._across(placed)]
        for matrix in self._matrices:
            grids.append(grids[-1].reshape(len(matrix), -1).T @ matrix)

        def gradient(by_sum: Floats) -> dict[str, float]:
            slopes = {}
            by_grid = (layout.targets.onto_grid @ by_sum).T
            # Back through the axes, each with the grid as it stood before that axis's product.
            for name, matrix, grid in zip(layout.axes[::-1], self._matrices[::-1], grids[-2::-1], strict=True):
                by_grid = by_grid.reshape(-1, len(matrix))
                by_matrix = grid.reshape(len(matrix), -1) @ by_grid
                slopes[name] = float(np.vdot(by_matrix, self.kernels[name].matrix(derivative=True)))
                by_grid = matrix @ by_grid.T
            if self._blocks:
                by_target = by_grid.reshape(-1, len(layout.targets.combinations)).T
                slopes |= self._blocks.gradient(by_target, placed.reshape(len(layout.sources.combinations), -1))
            return slopes

        return layout.targets.off_grid(grids[-1].reshape(-1, layout.targets.size)), gradient

    def _in_parts(self, values: Floats, start: Placement, end: Placement, across: Callable[[Floats], Floats]) -> Floats:
        entries = _GRID_ENTRIES_WITH_BLOCKS if self._blocks else _GRID_ENTRIES_AT_ONCE
        width = max(entries // max(start.size, end.size), 1)
        parts = []
        for first in range(0, values.shape[1], width):
            grid = across(start.onto_grid @ values[:, first : first + width])
            for matrix in self._matrices:
                grid = grid.reshape(len(matrix), -1).T @ matrix
            parts.append(end.off_grid(grid.reshape(-1, end.size)))
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _across(self, grid: Floats) -> Floats:
        if not self._blocks:
            return grid
        flat = grid.reshape(len(self.layout.sources.combinations), -1).T
        return np.hstack([flat @ block.T for _, block in self._blocks])

    def _back_across(self, grid: Floats) -> Floats:
        if not self._blocks:
            return grid
        flat = grid.reshape(len(self.layout.targets.combinations), -1)
        total = np.zeros((flat.shape[1], len(self.layout.sources.combinations)))
        for rows, block in self._blocks:
            total += flat[rows].T @ block
        return total


def _level_of_each_column(values: Floats, codes: Ints) -> Ints | None:
    """The one code that a column's filled rows have, if that holds for every column."""
    filled = values != 0
    levels = codes[filled.argmax(axis=0)]
    return None if (filled & (codes[:, None] != levels)).any() else levels
