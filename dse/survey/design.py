"""The sample design, as a sparse cluster-by-cell matrix of weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from dse.arrays import Floats, Ints, Sparse, indicators, sum_by


class Adjustment(Protocol):
    """A weighting step that is itself estimated from the sample, so that variance must pass through it."""

    def apply(self, weights: Floats) -> Floats:
        """The cell weights after the step."""

    def pull_back(self, weights: Floats, slopes: Floats) -> Floats:
        """Turn derivatives by the weights after the step (cells by statistics) into those by `weights`, before it."""


class Replicates(Protocol):
    """V = sum of factor (replicate - full estimate)^2."""

    @property
    def factors(self) -> Floats: ...

    def __iter__(self) -> Iterator[Floats]:
        """Each replicate's cell weights, before any adjustment."""


@dataclass(frozen=True, eq=False)
class Design:
    """Without clusters each person is one, and a row of `matrix` stands for `copies` identical persons."""

    matrix: Sparse
    copies: Floats
    stratum: Ints
    stratum_names: tuple[str, ...]
    # Free of labels and row order, so that the jackknife's groups are too.
    cell_keys: NDArray[np.uint64]
    # Two lists: the number of persons seen is itself random, so scores are not centred.
    random_size: bool = False
    adjustments: tuple[Adjustment, ...] = ()
    supplied_replicates: Replicates | None = None

    @cached_property
    def stratum_sizes(self) -> Floats:
        return sum_by(self.stratum, self.copies, len(self.stratum_names))

    @cached_property
    def stages(self) -> list[Floats]:
        """The cell weights as selected, then after each adjustment."""
        stages = [self.matrix.T @ self.copies]
        for adjustment in self.adjustments:
            stages.append(adjustment.apply(stages[-1]))
        return stages

    @property
    def weights(self) -> Floats:
        return self.stages[-1]

    def adjust(self, weights: Floats) -> Floats:
        for adjustment in self.adjustments:
            weights = adjustment.apply(weights)
        return weights

    def scores(self, slopes: Floats) -> Floats:
        """Each cluster's z, from derivatives by the final cell weights (cells by statistics)."""
        for adjustment, weights in zip(self.adjustments[::-1], self.stages[-2::-1], strict=True):
            slopes = adjustment.pull_back(weights, slopes)
        return self.matrix @ slopes

    @cached_property
    def _stratum_means(self) -> Sparse:
        share = self.copies / self.stratum_sizes[self.stratum]
        return (indicators(self.stratum, len(self.stratum_names)) * share[:, None]).T.tocsr()

    def variance(self, scores: Floats) -> Floats:
        """Sum over strata of n/(n - 1) times the squared deviations; a lone cluster deviates from the overall mean."""
        if self.random_size:
            return self.copies @ scores**2
        sizes = self.stratum_sizes
        centres = self._stratum_means @ scores
        centres[sizes == 1] = sizes @ centres / sizes.sum()
        deviations = centres[self.stratum]
        deviations -= scores
        deviations *= deviations
        return (self.copies * (sizes / np.maximum(sizes - 1, 1))[self.stratum]) @ deviations

    def degrees_of_freedom(self) -> float:
        return np.inf if self.random_size else max(float(self.copies.sum()) - len(self.stratum_names), 1.0)

    def domain_degrees_of_freedom(self, membership: Sparse) -> Floats:
        """Clusters minus strata, counting only those with sample in each domain (`membership`: cells by domains)."""
        if self.random_size:
            return np.full(membership.shape[1], np.inf)
        present = ((self.matrix @ membership) != 0).astype(np.float64)
        strata = (self._stratum_means @ present != 0).sum(axis=0)
        return np.maximum(present.T @ self.copies - strata, 1.0)


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums that are linear in the cell weights: `matrix` is cells by sums."""

    design: Design
    matrix: Sparse

    def total(self, weights: Floats) -> Floats:
        return self.matrix.T @ weights

    @cached_property
    def value(self) -> Floats:
        return self.total(self.design.weights)

    @cached_property
    def _by_cluster(self) -> Sparse:
        return self.design.matrix @ self.matrix

    def scores(self, slopes: Floats) -> Floats:
        """Each cluster's z, from derivatives by these sums (sums by statistics)."""
        if self.design.adjustments:
            return self.design.scores(self.matrix @ slopes)
        return self._by_cluster @ slopes
