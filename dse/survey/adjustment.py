"""Weighting steps that are themselves estimated from the sample, so that variance must pass through them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Sparse
from dse.survey.division import quotient


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Multiplies the weights w of a run of cells by `base + receives @ ratios`, with one ratio for each class.

    The ratios are (fixed + numerator'w) / denominator'w. All three matrices are the run's cells by classes.
    """

    name: str
    base: Floats
    receives: Sparse
    numerator: Sparse
    denominator: Sparse
    start: int = 0
    fixed: Floats | float = 0.0  # such as a census count

    @property
    def cells(self) -> slice:
        return slice(self.start, self.start + len(self.base))

    @cached_property
    def _summers(self) -> tuple[Sparse, Sparse]:
        return self.numerator.T.tocsr(), self.denominator.T.tocsr()

    def ratios(self, weights: Floats, otherwise: Floats | float = 0.0) -> Floats:
        """A class with nothing in its denominator takes `otherwise`."""
        above, below = (summer @ weights[self.cells] for summer in self._summers)
        return quotient(self.fixed + above, below, otherwise)

    def factors(self, ratios: Floats) -> Floats:
        return self.base + self.receives @ ratios

    def apply(self, weights: Floats) -> Floats:
        adjusted = weights.copy()
        adjusted[self.cells] *= self.factors(self.ratios(weights))
        return adjusted

    def ratio_slopes(self, weights: Floats) -> Sparse:
        """The derivative of each ratio by each of the run's weights."""
        below = self._summers[1] @ weights[self.cells]
        inverse = quotient(1.0, below, 0.0)
        return (self.numerator * inverse).tocsr() - (self.denominator * (self.ratios(weights) * inverse)).tocsr()


@dataclass(frozen=True, eq=False)
class Jacobian:
    """The derivative of a chain of adjustments: a diagonal, plus a sparse part that runs through the ratios.

    Slopes g by the final weights become `diagonal * g + from_ratios @ through_chain(to_ratios @ g)` by the first.
    Kept in factors, it costs little more than the design's own matrix, however many cells there are.
    """

    diagonal: Floats
    to_ratios: Sparse  # ratios by cells
    between: Sparse  # how each ratio moves the later ones
    from_ratios: Sparse  # cells by ratios
    steps: int

    @classmethod
    def of(cls, adjustments: Sequence[Adjustment], stages: Sequence[Floats]) -> "Jacobian":
        """`stages` are the weights before each adjustment."""
        size = len(stages[0])
        diagonal = np.ones(size)
        to_ratios = sparse.csr_array((0, size))
        from_ratios, between = [], []
        count = sum(adjustment.receives.shape[1] for adjustment in adjustments)
        for adjustment, weights in zip(adjustments, stages, strict=False):
            slopes = _among(adjustment.ratio_slopes(weights), adjustment.start, size)
            from_ratios.append(_scaled_rows(slopes, diagonal))
            between.append(_among(to_ratios @ slopes, 0, count))
            factors = np.ones(size)
            factors[adjustment.cells] = adjustment.factors(adjustment.ratios(weights))
            diagonal *= factors
            to_ratios.data *= factors[to_ratios.indices]
            own = _scaled_rows(_among(adjustment.receives, adjustment.start, size), weights)
            to_ratios = sparse.vstack([to_ratios, own.T.tocsr()], format="csr")
        links, sources = (sparse.hstack(parts, format="csr") for parts in (between, from_ratios))
        return cls(diagonal, to_ratios, links, sources, len(adjustments))

    def through_chain(self, by_ratio: Floats) -> Floats:
        """Add to each ratio's slope what it does through the later ratios."""
        total = by_ratio
        for _ in range(self.steps - 1):
            total = by_ratio + self.between @ total
        return total


def _scaled_rows(matrix: Sparse, scale: Floats) -> Sparse:
    data = matrix.data * np.repeat(scale, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _among(matrix: Sparse, start: int, size: int) -> Sparse:
    """`matrix` as the rows from `start` on of a taller one."""
    ends = np.pad(matrix.indptr, (start, size - start - matrix.shape[0]), mode="edge")
    return sparse.csr_array((matrix.data, matrix.indices, ends), shape=(size, matrix.shape[1]))
