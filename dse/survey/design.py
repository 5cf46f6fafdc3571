"""The sample design, as a sparse cluster-by-cell matrix of weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from numpy.typing import NDArray

from dse.arrays import Floats, Ints, Sparse, indicators, sum_by
from dse.survey.adjustment import Adjustment, Jacobian
from dse.survey.replicates import SuppliedReplicates


@dataclass(frozen=True, eq=False, repr=False)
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
    supplied_replicates: SuppliedReplicates | None = None
    # By stratum, the share of its clusters that was sampled. None is no finite population correction.
    sampling_fractions: Floats | None = None

    @cached_property
    def unsampled(self) -> Floats:
        """The finite population correction of each row."""
        if self.sampling_fractions is None:
            return np.ones(len(self.copies))
        return 1 - self.sampling_fractions[self.stratum]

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

    @cached_property
    def _ratios(self) -> list[Floats]:
        return [adjustment.ratios(weights) for adjustment, weights in zip(self.adjustments, self.stages, strict=False)]

    @cached_property
    def factors(self) -> Floats:
        """What the adjustments together multiply each cell's weight by."""
        factors = np.ones(len(self.weights))
        for adjustment, ratios in zip(self.adjustments, self._ratios, strict=True):
            factors[adjustment.cells] *= adjustment.factors(ratios)
        return factors

    def adjust(self, weights: Floats, assumed: Mapping[str, float] | None = None) -> Floats:
        """Redo the adjustments on other weights. A class that these leave empty keeps the full sample's ratio.

        `assumed` sets every ratio of the adjustments that it names.
        """
        weights = weights.copy()
        for adjustment, full in zip(self.adjustments, self._ratios, strict=True):
            ratios = adjustment.ratios(weights, full)
            if assumed and adjustment.name in assumed:
                ratios[:] = assumed[adjustment.name]
            weights[adjustment.cells] *= adjustment.factors(ratios)
        return weights

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian.of(self.adjustments, self.stages)

    @cached_property
    def adjusted_matrix(self) -> Sparse:
        """`matrix` with the final weights."""
        if not self.adjustments:
            return self.matrix
        adjusted = self.matrix.copy()
        adjusted.data *= self.jacobian.diagonal[adjusted.indices]
        return adjusted

    @cached_property
    def _ratios_by_cluster(self) -> Sparse:
        return self.matrix @ self.jacobian.from_ratios

    def ratio_scores(self, by_ratio: Floats) -> Floats:
        """The part of each cluster's z that comes from its moving the adjustments' ratios."""
        return self._ratios_by_cluster @ self.jacobian.through_chain(by_ratio)

    def scores(self, slopes: Floats) -> Floats:
        """Each cluster's z, from derivatives by the final cell weights (cells by statistics)."""
        direct = self.adjusted_matrix @ slopes
        return direct + self.ratio_scores(self.jacobian.to_ratios @ slopes) if self.adjustments else direct

    @cached_property
    def _stratum_means(self) -> Sparse:
        share = self.copies / self.stratum_sizes[self.stratum]
        return (indicators(self.stratum, len(self.stratum_names)) * share[:, None]).T.tocsr()

    def variance(self, scores: Floats) -> Floats:
        """Sum over strata of n/(n - 1) times the squared deviations; a lone cluster deviates from the overall mean."""
        return self._variance_factors @ self._squared_deviations(scores)

    def variance_terms(self, scores: Floats) -> Floats:
        """What each row of the design adds to `variance`."""
        return self._variance_factors[:, None] * self._squared_deviations(scores)

    @cached_property
    def _variance_factors(self) -> Floats:
        if self.random_size:
            return self.copies
        sizes = self.stratum_sizes
        return self.copies * self.unsampled * (sizes / np.maximum(sizes - 1, 1))[self.stratum]

    def deviations(self, scores: Floats) -> Floats:
        """Scaled so that their cross-products are the covariances."""
        return np.sqrt(self._variance_factors)[:, None] * (scores if self.random_size else self._centred(scores))

    def _squared_deviations(self, scores: Floats) -> Floats:
        if self.random_size:
            return scores**2
        # In place, since this is the largest array of a table.
        deviations = self._centred(scores)
        deviations *= deviations
        return deviations

    def _centred(self, scores: Floats) -> Floats:
        sizes = self.stratum_sizes
        centres = self._stratum_means @ scores
        centres[sizes == 1] = sizes @ centres / sizes.sum()
        deviations = centres[self.stratum]
        return np.subtract(scores, deviations, out=deviations)

    def degrees_of_freedom(self) -> float:
        if self.supplied_replicates:
            return self.supplied_replicates.degrees_of_freedom
        return np.inf if self.random_size else max(float(self.copies.sum()) - len(self.stratum_names), 1.0)

    def domain_clusters(self, membership: Sparse) -> tuple[Floats, Floats]:
        """The clusters with sample in each domain, and those less their strata (`membership`: cells by domains)."""
        present = ((self.matrix @ membership) != 0).astype(np.float64)
        clusters = present.T @ self.copies
        if self.random_size:
            return clusters, np.full(len(clusters), np.inf)
        strata = (self._stratum_means @ present != 0).sum(axis=0)
        freedom = np.maximum(clusters - strata, 1.0)
        return clusters, np.minimum(freedom, self.degrees_of_freedom()) if self.supplied_replicates else freedom

    def domain_degrees_of_freedom(self, membership: Sparse) -> Floats:
        return self.domain_clusters(membership)[1]


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums that are linear in the cell weights: `matrix` is cells by sums."""

    design: Design
    matrix: Sparse

    def total(self, weights: Floats) -> Floats:
        return self._transposed @ weights

    @cached_property
    def _transposed(self) -> Sparse:
        """Kept for the replicates: in a small study, making it takes longer than the product."""
        return self.matrix.T

    @cached_property
    def value(self) -> Floats:
        return self.total(self.design.weights)

    @cached_property
    def _by_cluster(self) -> Sparse:
        return self.design.adjusted_matrix @ self.matrix

    @cached_property
    def _by_ratio(self) -> Sparse:
        return self.design.jacobian.to_ratios @ self.matrix

    def scores(self, slopes: Floats) -> Floats:
        """Each cluster's z, from derivatives by these sums (sums by statistics)."""
        return self.joint_scores([(self, slopes)])

    @staticmethod
    def joint_scores(terms: Sequence[tuple["Tally", Floats]]) -> Floats:
        """The sum of several tallies' `scores`, with one pass through the adjustments."""
        design = terms[0][0].design
        scores = reduce(iadd, (tally._by_cluster @ slopes for tally, slopes in terms))
        if design.adjustments:
            scores += design.ratio_scores(reduce(iadd, (tally._by_ratio @ slopes for tally, slopes in terms)))
        return scores

    def own_scores(self, wanted: Ints) -> Floats:
        """Each cluster's z for some of the sums themselves."""
        scores = self._by_cluster[:, wanted].toarray()
        if self.design.adjustments:
            scores += self.design.ratio_scores(self._by_ratio[:, wanted].toarray())
        return scores
