"""Chapman's correction for two lists: N = (n1 + 1)(n2 + 1) / (m + 1) - 1 in each post-stratum."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from dse.arrays import Floats, group_rows, indicators, scatter
from dse.coverage.methods.synthetic import Synthetic
from dse.coverage.model import Assistance, Totals
from dse.rates.collapsing import PostStrata
from dse.rates.post_strata import PostStratified
from dse.study.domains import Domains
from dse.survey.estimates import Estimate
from dse.survey.ratios import ratio
from dse.survey.variance import Measure


def seber_variance(first: Floats, second: Floats, both: Floats) -> Floats:
    """Of Chapman's estimate (Seber 1970)."""
    return (first + 1) * (second + 1) * (first - both) * (second - both) / ((both + 1) ** 2 * (both + 2))


@dataclass(frozen=True, eq=False)
class _Strata:
    """Each post-stratum's persons on the first list, on the second, and on both."""

    first: Estimate
    second: Estimate
    both: Estimate

    @cached_property
    def population(self) -> Estimate:
        return (self.first + 1) * (self.second + 1) / (self.both + 1) - 1

    @property
    def factors(self) -> Estimate:
        return ratio(self.population, self.first, 0.0)

    def beyond_linearised(self) -> Floats:
        """Seber's variance, less the linearised one that a table would give each post-stratum."""
        error = self.population - (self.first + self.second - self.both)
        linearised = error.variance() + np.maximum(error.value, 0)
        return seber_variance(self.first.value, self.second.value, self.both.value) - linearised


@dataclass(frozen=True, eq=False, repr=False)
class Chapman(Synthetic):
    """A domain gets its share, on the first list, of each post-stratum. Curves show the plain match rate."""

    @property
    def _post_strata(self) -> PostStrata:
        return cast(PostStratified, self.rates["p"]).strata

    def _strata(self, measure: Measure) -> _Strata:
        first, second, strata = self.study.sample("e"), self.study.p, self._post_strata
        of_second = strata.of(second.cells)
        return _Strata(
            measure(first.tally(strata.of(first.cells), len(strata))),
            measure(second.tally(of_second, len(strata))),
            measure(second.tally(of_second, len(strata), second.outcome)),
        )

    @property
    def correction_factors(self) -> Floats:
        factors = self._strata(Measure(self.study.design, "linearised")).factors
        return factors.value[self._post_strata.of(self.study.frame)]

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        strata, first = self._strata(measure), self.study.sample("e")
        of_row = self._post_strata.of(first.cells)
        piece, example = group_rows([domains.of_frame, of_row], len(of_row))
        stratum, domain = of_row[example], domains.of_frame[example]
        counts = measure(first.tally(piece, len(example)))
        estimate = (counts * strata.factors.take(stratum)).combine(indicators(domain, len(domains)))
        extra: Floats | float = 0.0
        if measure.variance == "linearised":
            shares = ratio(counts.value, strata.first.value[stratum], 0.0)
            squares = scatter(domain, stratum, shares**2, (len(domains), len(self._post_strata)))
            extra = squares @ strata.beyond_linearised()
        return Totals(estimate, self.study.design.degrees_of_freedom(), self.notes(domains), extra)

    def assistance(self, domains: Domains, measure: Measure) -> Assistance | None:
        """The plain rates' corrections, which sum to zero in each post-stratum, added to Chapman's totals."""
        plain, own = super().assistance(domains, measure), self.totals(domains, measure)
        assert plain is not None
        assisted = own.estimate + (plain.assisted - plain.model)
        return replace(plain, model=own.estimate, assisted=assisted, extra_variance=own.extra_variance)
