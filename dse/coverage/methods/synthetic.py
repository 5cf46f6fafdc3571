"""N = sum of count e(x) / p(x), for any models of the two rates (Chen and Tang 2011, equations 2 and 25)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, Sparse, scatter, sum_by
from dse.coverage.diagnostics import rate_problems
from dse.coverage.model import Curve, Totals
from dse.coverage.profiles import Profile
from dse.problems import Problem, refuse
from dse.rates.model import NO_RATE, Predictor, RateModel
from dse.study.cells import Cells
from dse.study.domains import Domains
from dse.study.pooling import frame_points
from dse.study.study import Side, Study
from dse.survey.variance import Measure, Statistic, Variance, linear


@dataclass(frozen=True, eq=False)
class Synthetic:
    study: Study
    rates: Mapping[Side, RateModel]
    own_problems: Sequence[Problem] = ()
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        used = {name for model in self.rates.values() for name in model.sample.cells.codes}
        return [name for name in self.study.variables if name in used]

    @cached_property
    def _points(self) -> tuple[Cells, Ints]:
        return frame_points(self.study, self.names)

    @cached_property
    def _predictors(self) -> dict[Side, Predictor]:
        return {side: model.at(self._points[0]) for side, model in self.rates.items()}

    @cached_property
    def _factors(self) -> Floats:
        return self._ratio({side: predictor.rates for side, predictor in self._predictors.items()})

    @property
    def correction_factors(self) -> Floats:
        """e / p for each row of the study's frame."""
        return self._factors[self._points[1]]

    def _ratio(self, rates: Mapping[Side, Floats], source: str = "The model") -> Floats:
        if (rates["p"] < NO_RATE).any():
            where = self._points[0].take(np.array([np.argmin(rates["p"])])).labels()[0]
            message = f"{source} gives a match rate of zero for '{where}', so the population there is unbounded."
            raise refuse("zero-match-rate", message, "Use fewer terms or knots, or broader groups.")
        return rates.get("e", 1.0) / rates["p"]

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        study, (points, of_row) = self.study, self._points
        counts = study.memo.get(
            ("counts", tuple(self.names), domains),
            lambda: scatter(of_row, domains.of_frame, study.frame_counts, (len(points), len(domains))),
        )
        # Without a census the counts are themselves weights, and add a term of their own.
        own = None if study.census else study.sample("e").tally(domains.of_frame, len(domains), self.correction_factors)

        def under(weights: Floats) -> Floats:
            rates = {
                side: self._predictors[side].under(*model.sample.under(weights)) for side, model in self.rates.items()
            }
            factors = self._ratio(rates, "A jackknife replicate")
            if study.census:
                return counts.T @ factors
            return sum_by(domains.of_frame, study.sample("e").under(weights) * factors[of_row], len(domains))

        def scores(wanted: Ints) -> Floats:
            by_e = counts[:, wanted].toarray() / self._predictors["p"].rates[:, None]
            by_rate = {"p": -by_e * self._factors[:, None], "e": by_e}
            first, *others = (
                model.sample.scores(*self._predictors[side].slopes(by_rate[side])) for side, model in self.rates.items()
            )
            return sum(others, first + linear(own).scores(wanted) if own else first)

        estimate = measure(Statistic(counts.T @ self._factors, under, scores))
        return Totals(estimate, study.design.degrees_of_freedom(), self.note(domains))

    def note(self, domains: Domains) -> str:
        """An area that the rates do not depend on gets the rates of like people everywhere."""
        areas = self.study.spec.covariates.areas
        return "synthetic" if any(name in areas and name not in self.names for name in domains.names) else ""

    def curves(self, profile: Profile, measure: Measure) -> dict[str, Curve]:
        points, mix = profile.mix(self.names)
        rates = {side: measure(_average(model, points, mix)) for side, model in self.rates.items()}
        curves: dict[str, Curve] = {side: Curve(profile.positions, rate) for side, rate in rates.items()}
        usable = np.flatnonzero(rates["e"].value > 0) if "e" in rates else None
        if usable is None:
            return curves | {"net_coverage": curves["p"]}
        coverage = rates["p"].take(usable) / rates["e"].take(usable)
        return curves | {"net_coverage": Curve(profile.positions[usable], coverage)}

    def problems(self, variance: Variance) -> list[Problem]:
        points, of_row = self._points
        counts = sum_by(of_row, self.study.frame_counts, len(points))
        found = rate_problems(self.study, points, counts, self._predictors["p"].rates, self._factors)
        return [*self.own_problems, *(problem for one in self._predictors.values() for problem in one.problems), *found]


def _average(model: RateModel, points: Cells, mix: Sparse) -> Statistic:
    predictor = model.at(points)
    return Statistic(
        mix.T @ predictor.rates,
        lambda weights: mix.T @ predictor.under(*model.sample.under(weights)),
        lambda wanted: model.sample.scores(*predictor.slopes(mix[:, wanted].toarray())),
    )
