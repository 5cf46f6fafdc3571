"""Chapman's correction for two lists: N = (n1 + 1)(n2 + 1) / (m + 1) - 1 in each post-stratum."""

from dataclasses import dataclass

from dse.arrays import Floats, group_rows, indicators
from dse.coverage.methods.synthetic import Synthetic
from dse.coverage.model import Totals
from dse.rates.post_strata import PostStratified
from dse.study.domains import Domains
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure


@dataclass(frozen=True, eq=False)
class Chapman(Synthetic):
    """A domain gets its share, on the first list, of each post-stratum. Curves show the plain match rate."""

    def _factors_by_stratum(self, measure: Measure) -> tuple[Estimate, PostStratified]:
        model, first, second = self.rates["p"], self.study.sample("e"), self.study.p
        assert isinstance(model, PostStratified)
        size, of_second = len(model.strata), model.strata.of(second.cells)
        on_first = measure(first.tally(model.strata.of(first.cells), size))
        on_second = measure(second.tally(of_second, size))
        on_both = measure(second.tally(of_second, size, second.outcome))
        return ((on_first + 1) * (on_second + 1) / (on_both + 1) - 1) / on_first, model

    @property
    def correction_factors(self) -> Floats:
        factors, model = self._factors_by_stratum(Measure(self.study.design, "linearised"))
        return factors.value[model.strata.of(self.study.frame)]

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        factors, model = self._factors_by_stratum(measure)
        first = self.study.sample("e")
        stratum = model.strata.of(first.cells)
        piece, example = group_rows([domains.of_frame, stratum], len(stratum))
        pieces = measure(first.tally(piece, len(example))) * factors.take(stratum[example])
        estimate = pieces.combine(indicators(domains.of_frame[example], len(domains)))
        return Totals(estimate, self.study.design.degrees_of_freedom(), self.note(domains))
