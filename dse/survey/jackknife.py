"""Jackknife replicates: delete one cluster (JKn), or one of 200 groups of clusters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Floats, Ints, sum_by
from dse.survey.design import Design

GROUPS = 200
# Any number would do. It is fixed so that a study's groups, and so its standard errors, never change.
_SEED = 20_110_079


@dataclass(frozen=True, eq=False)
class Jackknife:
    design: Design

    @property
    def _grouped(self) -> bool:
        return len(self.design.copies) > GROUPS

    @cached_property
    def factors(self) -> Floats:
        design = self.design
        if self._grouped:
            factors = np.full(GROUPS, (GROUPS - 1) / GROUPS)
        else:
            size = design.stratum_sizes[design.stratum]
            total = design.copies.sum()
            # A lone cluster is deleted from the whole sample, which its factor undoes: it then adds (z - mean)^2.
            factors = design.copies * np.where(size > 1, (size - 1) / size, ((total - 1) / total) ** 2)
            factors = factors * design.unsampled
        return np.append(factors, 1.0) if design.random_size else factors

    def __iter__(self) -> Iterator[Floats]:
        design = self.design
        for copies in self._without_each_group() if self._grouped else self._without_each_cluster():
            yield design.matrix.T @ copies
        if design.random_size:
            # The others hold the number of persons fixed; this one moves it by its own standard deviation.
            yield design.stages[0] * (1 + design.copies.sum() ** -0.5)

    def _without_each_cluster(self) -> Iterator[Floats]:
        design = self.design
        for cluster, stratum in enumerate(design.stratum):
            peers = (design.stratum == stratum) | (design.stratum_sizes[stratum] == 1)
            size = design.copies[peers].sum()
            copies = design.copies.copy()
            copies[cluster] -= 1
            copies[peers] *= size / (size - 1)
            yield copies

    def _without_each_group(self) -> Iterator[Floats]:
        """Strata with fewer clusters than groups get Kott's (2001) extended weights, which do not overstate."""
        design = self.design
        size = design.stratum_sizes
        kott = np.sqrt(GROUPS / ((GROUPS - 1) * size * np.maximum(size - 1, 1)))
        for deleted in self._groups():
            lost = sum_by(design.stratum, deleted, len(size))
            kept_factor = np.where(size < GROUPS, 1 + kott * lost, size / np.maximum(size - lost, 1))
            deleted_factor = np.where(size < GROUPS, kept_factor - size * kott, 0.0)
            # A lone cluster has no peers, so its weight passes to the whole sample.
            kept_factor[size == 1] = 1.0
            deleted_factor[size == 1] = 0.0
            copies = (design.copies - deleted) * kept_factor[design.stratum] + deleted * deleted_factor[design.stratum]
            copies += design.copies * lost[size == 1].sum() / size.sum()
            if design.sampling_fractions is not None:
                # A group crosses strata, so each stratum's correction goes into its weights and not into the factor.
                copies = design.copies + np.sqrt(design.unsampled) * (copies - design.copies)
            yield copies

    def _groups(self) -> Iterator[Floats]:
        """How many copies of each row each group holds: clusters are dealt in turn, identical persons at random."""
        copies = self.design.copies
        random = np.random.default_rng(_SEED)
        order = self._shuffled_within_strata(random)
        single, several = order[copies[order] == 1], order[copies[order] != 1]
        left = copies[several].astype(np.int64)
        for group in range(GROUPS):
            deleted = np.zeros(len(copies))
            deleted[single[group::GROUPS]] = 1
            drawn = random.binomial(left, 1 / (GROUPS - group))
            deleted[several] = drawn
            left -= drawn
            yield deleted

    def _shuffled_within_strata(self, random: np.random.Generator) -> Ints:
        """Sorted by content before the shuffle, so that neither labels nor row order choose the groups."""
        design = self.design
        # A cluster's content is the sum of its cells' keys, and a stratum's the sum of its clusters'. Both may wrap.
        running = np.append(np.uint64(0), np.cumsum(design.cell_keys[design.matrix.indices]))
        content = np.diff(running[design.matrix.indptr])
        stratum_content = np.zeros(len(design.stratum_names), dtype=np.uint64)
        np.add.at(stratum_content, design.stratum, content)
        stratum = np.argsort(np.argsort(stratum_content, kind="stable"))[design.stratum]
        order = np.lexsort((design.matrix.sum(axis=1), content, stratum))[random.permutation(len(content))]
        return order[np.argsort(stratum[order], kind="stable")]
