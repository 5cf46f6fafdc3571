"""Each domain's samples as they were found, before any method: the two rates, and the size of the sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats, sum_by
from dse.coverage.sampled import Sampled, sampled_in
from dse.coverage.undercount import ROUNDING
from dse.study.domains import Domains
from dse.study.sample import Sample
from dse.study.study import Side, Study
from dse.survey.estimates import Estimate
from dse.survey.intervals import interval
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

_RATE_COLUMNS: dict[Side, str] = {"p": "match_rate_pct", "e": "correct_rate_pct"}
_ENDINGS = ("", "_se", "_low", "_high")


def blank(name: str, size: int) -> dict[str, Floats]:
    """The columns of an indicator that the data cannot give."""
    return {f"{name}{ending}": np.full(size, np.nan) for ending in _ENDINGS}


@dataclass(frozen=True, eq=False)
class SampleRates:
    study: Study
    domains: Domains
    measure: Measure

    @property
    def _sampled(self) -> Sampled:
        return sampled_in(self.study, self.domains)

    @cached_property
    def _rates(self) -> dict[Side, Estimate]:
        samples = {side: self.study.sample(side) for side in self.study.sides}
        return {
            side: ratio(self.measure(self.domains.successes(sample)), self.measure(self.domains.weight(sample)))
            for side, sample in samples.items()
            if self.domains.can_place(sample.cells)
        }

    def rate_columns(self) -> dict[str, Floats]:
        """The P sample's weighted share matched, and the E sample's weighted share correct."""
        columns: dict[str, Floats] = {}
        for side, name in _RATE_COLUMNS.items():
            columns |= self._rate(side, name) if side in self._rates else blank(name, len(self.domains))
        return columns

    def _rate(self, side: Side, name: str) -> dict[str, Floats]:
        study, rate = self.study, self._rates[side]
        clusters, freedom = study.design.domain_clusters(self.domains.weight(study.sample(side)).matrix)
        se = np.where(clusters > 1, rate.se(), np.nan)
        low, high = interval(rate.value, se, freedom, level=study.level, floor=0, ceiling=1)
        # A sample of one status shows no variation, which is not to say that there is none.
        all_one, all_zero = rate.value > 1 - ROUNDING, rate.value == 0
        if all_one.any() or all_zero.any():
            unseen = self._sampled.highest_share(side, study.level)
            low, high = np.where(all_one, np.minimum(low, 1 - unseen), low), np.where(all_zero, high + unseen, high)
        return {f"{name}{ending}": 100 * one for ending, one in zip(_ENDINGS, (rate.value, se, low, high), strict=True)}

    def size_columns(self) -> dict[str, Floats | Bools]:
        sampled = self._sampled
        return {
            "design_effect": self._design_effect(),
            # Imputed statuses and covariates leave fractions of persons.
            "persons": sampled.persons.round(6),
            "clusters": sampled.clusters,
            "small_sample": sampled.too_small(self.study.spec.tables.small_sample),
        }

    def _design_effect(self) -> Floats:
        """The match rate's variance, over s^2 / n for a simple random sample of as many persons."""
        if "p" not in self._rates:
            return np.full(len(self.domains), np.nan)
        sample, rate, sampled = self.study.p, self._rates["p"], self._sampled
        spread = self._mean(sample, sample.outcome**2) - rate.value**2
        if_simple = ratio(np.where(spread < ROUNDING, 0.0, spread), sampled.persons - 1)
        return np.where(sampled.clusters > 1, ratio(rate.variance(), if_simple), np.nan)

    def _mean(self, sample: Sample, values: Floats) -> Floats:
        domain, size = self.domains.of(sample.cells), len(self.domains)
        return ratio(sum_by(domain, sample.weights * values, size), sum_by(domain, sample.weights, size))

    def duplicate_share(self) -> Estimate | None:
        """Of the erroneous records whose status is known. A domain whose sample has none takes the overall share."""
        duplicates = self.study.duplicates
        if duplicates is None:
            return None
        sample = self.study.sample("e")
        domain, size = self.domains.of(sample.cells), len(self.domains)
        erroneous = np.where(np.isnan(duplicates), 0.0, 1 - sample.outcome)
        part, whole = (self.measure(sample.tally(domain, size, one)) for one in (np.nan_to_num(duplicates), erroneous))
        return ratio(part, whole, 0.0).where(whole.value > 0, ratio(part.pooled(), whole.pooled(), 0.0))
