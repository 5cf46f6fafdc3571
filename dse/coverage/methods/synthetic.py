"""N = sum of count e(x) / p(x), for any models of the two rates (Chen and Tang 2011, equations 2 and 25)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, Sparse, scatter, sum_by
from dse.coverage.bases.residuals import Residuals
from dse.coverage.diagnostics import rate_problems
from dse.coverage.model import Assistance, Curve, Totals
from dse.coverage.notes import Note, noted
from dse.coverage.profiles import Profile
from dse.coverage.sampled import sampled_in
from dse.problems import Problem, refuse
from dse.rates.model import NO_RATE, Predictor, RateModel
from dse.study.cells import Cells
from dse.study.domains import Domains
from dse.study.pooling import frame_points
from dse.study.study import Side, Study
from dse.survey.design import Tally
from dse.survey.estimates import Linearised
from dse.survey.intervals import two_sided_p
from dse.survey.variance import Measure, Statistic, Variance

# Weights fail to represent a domain if they miss its census count by over this share, and by more than chance.
_MISREPRESENTED = 0.25
_BY_CHANCE = 0.001
# Chance or not, they fail if they miss it by this factor, in a domain with this many clusters.
_FAR_OFF = 2
_ENOUGH_CLUSTERS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Synthetic:
    """A rate that `rates` lacks is 1. So without p, the sum is that of the correct enumerations."""

    study: Study
    rates: Mapping[Side, RateModel]
    own_problems: Sequence[Problem] = ()
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    weighting = None

    @cached_property
    def names(self) -> list[str]:
        used = {name for model in self.rates.values() for name in model.sample.cells.codes}
        return [name for name in self.study.variables if name in used]

    def depends_on(self, name: str) -> bool:
        return name in self.names

    @property
    def correct_enumerations(self) -> "Synthetic":
        return Synthetic(self.study, {"e": self.rates["e"]})

    @cached_property
    def _points(self) -> tuple[Cells, Ints]:
        return frame_points(self.study, self.names)

    @cached_property
    def _predictors(self) -> dict[Side, Predictor]:
        return {side: model.at(self._points[0]) for side, model in self.rates.items()}

    @cached_property
    def _factors(self) -> Floats:
        return self._ratio({side: predictor.rates for side, predictor in self._predictors.items()})

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self.study, self.rates)

    @property
    def correction_factors(self) -> Floats:
        return self._factors[self._points[1]]

    def _ratio(self, rates: Mapping[Side, Floats], source: str = "The model") -> Floats:
        if "p" not in rates:
            return rates["e"]
        if (rates["p"] < NO_RATE).any():
            where = self._points[0].take(np.array([np.argmin(rates["p"])])).labels()[0]
            message = f"{source} gives a match rate of zero for '{where}', so the population there is unbounded."
            raise refuse("zero-match-rate", message, "Use fewer terms or knots, or broader groups.")
        return rates.get("e", 1.0) / rates["p"]

    def _counts(self, domains: Domains) -> Sparse:
        """The frame's counts, points by domains."""
        study, (points, of_row) = self.study, self._points
        return study.memo.get(
            ("counts", tuple(self.names), domains),
            lambda: scatter(of_row, domains.of_frame, study.frame_counts, (len(points), len(domains))),
        )

    def _counts_term(self, domains: Domains) -> Tally | None:
        """Without a census the counts are themselves weights, and add a term of their own."""
        if self.study.census:
            return None
        return self.study.sample("e").tally(domains.of_frame, len(domains), self._factors[self._points[1]])

    def _statistic(self, domains: Domains) -> Statistic:
        counts, counts_term = self._counts(domains), self._counts_term(domains)

        def under(weights: Floats) -> Floats:
            rates = {
                side: self._predictors[side].under(*model.sample.under(weights)) for side, model in self.rates.items()
            }
            factors = self._ratio(rates, "A jackknife replicate")
            if self.study.census:
                return counts.T @ factors
            people = self.study.sample("e").under(weights) * factors[self._points[1]]
            return sum_by(domains.of_frame, people, len(domains))

        def scores(wanted: Ints) -> Floats:
            by_rate = {"e": counts[:, wanted].toarray()}
            if "p" in self.rates:
                by_rate["e"] /= self._predictors["p"].rates[:, None]
                by_rate["p"] = -by_rate["e"] * self._factors[:, None]
            terms = [
                model.sample.scores(*self._predictors[side].slopes(by_rate[side])) for side, model in self.rates.items()
            ]
            if counts_term:
                terms.append(counts_term.own_scores(wanted))
            return sum(terms[1:], terms[0])

        return Statistic(counts.T @ self._factors, under, scores)

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        estimate = measure(self._statistic(domains))
        freedom = self.study.design.degrees_of_freedom()
        return Totals(estimate, freedom, self.notes(domains), own_sample=self._never_missed(domains))

    def notes(self, domains: Domains) -> Ints:
        if not domains.names:
            return np.zeros(1, dtype=np.int64)
        if len(domains) > 1 and not all(map(self.depends_on, domains.names)):
            return np.full(len(domains), int(Note.BORROWED))
        return noted(~self._residuals.fits_exactly(domains), Note.BORROWED)

    def _never_missed(self, domains: Domains) -> Bools | bool:
        """Where the fitted p is 1, which shows no sampling error."""
        if "p" not in self.rates:
            return False
        counts = self._counts(domains)
        return counts.T @ np.abs(1 - self._predictors["p"].rates) < NO_RATE * counts.sum(axis=0)

    def assistance(self, domains: Domains, measure: Measure) -> Assistance | None:
        """Replicates refit the rates. The linearised error takes the records' own terms: the rates' errors cancel."""
        if not all(domains.can_place(self.study.sample(side).cells) for side in self.rates):
            return None
        model = self._statistic(domains)
        value = model.value + self._residuals.correction(domains)
        unrepresentative = partial(self._unrepresentative, domains)
        if measure.variance == "linearised":
            # Built only if a variance is asked for.
            own_terms = cache(lambda: self._own_terms(domains))
            # Without adjustments the scores are a sparse matrix's columns, and not worth their memory.
            linearised = Linearised.remembering if measure.design.adjustments else Linearised
            assisted = linearised(value, measure.design, lambda wanted: own_terms().own_scores(wanted))
            return Assistance(measure(model), assisted, unrepresentative)

        def under(weights: Floats) -> Floats:
            by_model, added = self._residuals.under(weights, domains)
            if not np.isfinite(by_model).all():
                model.under(weights)  # names the cell whose match rate is zero
            return np.append(by_model, by_model + added)

        both = measure.replicated(under(self.study.design.weights), under)
        # Binning can differ between the two sets of points, so the replicates are centred on the values themselves.
        both = both + (np.append(model.value, value) - both.value)
        each = np.arange(len(domains))
        return Assistance(both.take(each), both.take(len(domains) + each), unrepresentative)

    def _own_terms(self, domains: Domains) -> Tally:
        corrections, counts = self._residuals.tally(domains), self._counts_term(domains)
        return Tally(corrections.design, corrections.matrix + counts.matrix) if counts else corrections

    def _unrepresentative(self, domains: Domains) -> Bools:
        found = np.zeros(len(domains), dtype=bool)
        if len(domains) == 1:
            return found
        for side, (of_sample, of_frame) in self._residuals.census_records.items():
            in_sample = self._residuals.total(domains, side, of_sample)
            in_census = sum_by(domains.of_frame, of_frame, len(domains))
            excess = in_sample - in_census
            far = np.flatnonzero((np.abs(excess) > _MISREPRESENTED * in_census) & (in_census > 0))
            if len(far):
                sampled = sampled_in(self.study, domains)
                tally = self._residuals.tally_of(domains, side, of_sample)
                se = Measure(self.study.design, "linearised")(tally).take(far).se()
                found[far] |= two_sided_p(excess[far], se, sampled.degrees_of_freedom[far]) < _BY_CHANCE
                times = in_sample[far] / in_census[far]
                found[far] |= ((times > _FAR_OFF) | (times < 1 / _FAR_OFF)) & (
                    sampled.clusters[far] >= _ENOUGH_CLUSTERS
                )
        return found

    def curves(self, profile: Profile, measure: Measure) -> dict[str, Curve]:
        points, mix = profile.mix(self.names)
        rates = {side: measure(_average(model, points, mix)) for side, model in self.rates.items()}
        curves: dict[str, Curve] = {side: Curve(profile.positions, rate) for side, rate in rates.items()}
        if "e" not in rates:
            return curves | {"net_coverage": curves["p"]}
        usable = np.flatnonzero(rates["e"].value > 0)
        coverage = rates["p"].take(usable) / rates["e"].take(usable)
        return curves | {"net_coverage": Curve(profile.positions[usable], coverage)}

    def problems(self, variance: Variance) -> list[Problem]:
        points, of_row = self._points
        counts = sum_by(of_row, self.study.frame_counts, len(points))
        found = rate_problems(self.study, points, counts, self._predictors["p"].rates, self._factors)
        predictors = list(self._predictors.values())
        if self.study.census and self.study.census.unadjusted.any():
            # Those whom the survey does not cover need no rate.
            predictors = [model.at(points.take(counts > 0)) for model in self.rates.values()]
        return [*self.own_problems, *(problem for one in predictors for problem in one.problems), *found]


def _average(model: RateModel, points: Cells, mix: Sparse) -> Statistic:
    predictor = model.at(points)
    return Statistic(
        mix.T @ predictor.rates,
        lambda weights: mix.T @ predictor.under(*model.sample.under(weights)),
        lambda wanted: model.sample.scores(*predictor.slopes(mix[:, wanted].toarray())),
    )
