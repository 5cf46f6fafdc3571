"""From a statistic to an estimate with a variance, by linearisation or by replication."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dse.arrays import Floats, Ints
from dse.progress import track
from dse.survey.design import Design, Tally
from dse.survey.estimates import Estimate, Linearised, Replicated
from dse.survey.jackknife import Jackknife

Variance = Literal["linearised", "jackknife"]


@dataclass(frozen=True)
class Statistic:
    """All that variance needs to know of an estimator."""

    value: Floats
    under: Callable[[Floats], Floats]  # the value under other cell weights
    scores: Callable[[Ints], Floats]  # each cluster's z, for the statistics asked for


def linear(tally: Tally) -> Statistic:
    return Statistic(tally.value, tally.total, tally.own_scores)


@dataclass(frozen=True)
class Measure:
    """Gives statistics their sampling error under one design and one variance method."""

    design: Design
    variance: Variance

    @classmethod
    def quickest(cls, design: Design) -> "Measure":
        """Linearised, unless replicate weights were supplied: they may be all that is known of the clusters."""
        return cls(design, "jackknife" if design.supplied_replicates else "linearised")

    def __call__(self, statistic: Statistic | Tally) -> Estimate:
        if isinstance(statistic, Tally):
            statistic = linear(statistic)
        if self.variance == "linearised":
            return Linearised.remembering(statistic.value, self.design, statistic.scores)
        return self.replicated(statistic.value, statistic.under)

    def replicated(self, value: Floats, under: Callable[[Floats], Floats]) -> Replicated:
        replicates = self.design.supplied_replicates or Jackknife(self.design)
        each = track(replicates, "Replicates", len(replicates.factors))
        values = [under(self.design.adjust(weights)) for weights in each]
        return Replicated(value, np.array(values), replicates.factors)
