"""How much of the sample each domain holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats, sum_by
from dse.study.domains import Domains, domains_of
from dse.study.sample import Sample
from dse.study.study import Side, Study
from dse.survey.intervals import unseen_share_limit
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

# With fewer clusters a standard error is itself too unsure to print without a mark.
FEWEST_CLUSTERS = 5


@dataclass(frozen=True, eq=False)
class Sampled:
    """Of the P sample; or of the E sample, for domains of a variable that it alone has."""

    study: Study
    domains: Domains

    @cached_property
    def _sample(self) -> Sample:
        return self.study.p if self.domains.can_place(self.study.p.cells) else self.study.sample("e")

    def _count(self, sample: Sample, share: Floats | float = 1.0) -> Floats:
        persons = np.where(sample.weights > 0, sample.persons * share, 0.0)
        return sum_by(self.domains.of(sample.cells), persons, len(self.domains))

    @cached_property
    def persons(self) -> Floats:
        return self._count(self._sample)

    @cached_property
    def fewest_persons(self) -> Floats:
        """In whichever sample has fewer."""
        samples = [self.study.sample(side) for side in self.study.sides]
        return np.min([self._count(one) for one in samples if self.domains.can_place(one.cells)], axis=0)

    @property
    def in_every_sample(self) -> Bools:
        return self.fewest_persons > 0

    @cached_property
    def no_miss(self) -> Bools:
        return (self.persons > 0) & (self._count(self._sample, 1 - self._sample.outcome) == 0)

    @cached_property
    def _clusters(self) -> tuple[Floats, Floats]:
        return self.study.design.domain_clusters(self.domains.weight(self._sample).matrix)

    @property
    def clusters(self) -> Floats:
        """Without clusters, each person is one."""
        return self._clusters[0]

    @property
    def degrees_of_freedom(self) -> Floats:
        return self._clusters[1]

    def too_small(self, fewest_persons: int) -> Bools:
        """To publish without a mark."""
        small = self.fewest_persons < fewest_persons
        return small | (self.clusters < FEWEST_CLUSTERS) if self.study.clustered else small

    def highest_share(self, side: Side, level: float) -> Floats:
        """The upper limit of the share missed, or erroneous, where the sample has none. It allows for the design."""
        sample = self.study.sample(side)
        persons = self._count(sample) if self.domains.can_place(sample.cells) else self.persons
        return unseen_share_limit(np.maximum(persons / _design_effect(self.study, sample), 1), level)


def sampled_in(study: Study, domains: Domains) -> Sampled:
    return study.memo.get(("sampled", domains), lambda: Sampled(study, domains))


def _design_effect(study: Study, sample: Sample) -> float:
    """Of the whole sample's rate, and at least 1."""
    everyone = domains_of(study)
    measure = Measure.quickest(study.design)
    rate = measure(everyone.successes(sample)) / measure(everyone.weight(sample))
    if_independent = rate.value * (1 - rate.value) / sample.persons.sum()
    return max(float(ratio(rate.variance(), if_independent, 1.0)[0]), 1.0)
