"""The samples' weighted residuals from a model's rates, and what each is worth in people.

A domain's assisted estimate is the model's, plus the sum over its P and E records of alpha w (y - rate). This is the
one-step, or doubly robust, correction: it is right if the rates are right, and also if only the weights are. It is
not in Chen and Tang (2011).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats, Ints, sum_by
from dse.rates.kernel.debiased import Debiased
from dse.rates.kernel.local import Local
from dse.rates.kernel.smoother import Smoother
from dse.rates.model import Predictor, RateModel
from dse.study.cells import Cells, stack
from dse.study.domains import Domains
from dse.study.pooling import frame_points
from dse.study.study import Side, Study
from dse.survey.design import Tally
from dse.survey.ratios import ratio

# A sum of residuals below this share of the weight is zero, to the precision of a fitted model.
_FITTED_EXACTLY = 1e-6


@dataclass(frozen=True, eq=False)
class _Places:
    """The distinct cells, on one model's variables, of the frame and of each sample that has those variables."""

    points: Cells
    of_frame: Ints
    of_sample: Mapping[Side, Ints]


def _places(study: Study, names: tuple[str, ...]) -> _Places:
    def build() -> _Places:
        in_frame, of_row = frame_points(study, names)
        sides = [side for side in study.sides if set(names) <= set(study.sample(side).cells.codes)]
        tables = [in_frame, *(study.sample(side).cells.select(names) for side in sides)]
        points, place = stack(tables).distinct()
        of_point, *of_samples = np.split(place, np.cumsum([len(table) for table in tables[:-1]]))
        return _Places(points, of_point[of_row], dict(zip(sides, of_samples, strict=True)))

    return study.memo.get(("places", names), build)


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of the sum of count e / p. A rate that `rates` lacks is 1."""

    study: Study
    rates: Mapping[Side, RateModel]

    @cached_property
    def _places(self) -> dict[Side, _Places]:
        return {side: _places(self.study, tuple(model.sample.cells.codes)) for side, model in self.rates.items()}

    @cached_property
    def _predictors(self) -> dict[Side, Predictor]:
        return {side: model.at(self._places[side].points) for side, model in self.rates.items()}

    def _on_frame(self, side: Side) -> Floats | float:
        return self._predictors[side].rates[self._places[side].of_frame] if side in self.rates else 1.0

    def _on_sample(self, side: Side, sample: Side) -> Floats | float:
        return self._predictors[side].rates[self._places[side].of_sample[sample]] if side in self.rates else 1.0

    @cached_property
    def residuals(self) -> dict[Side, Floats]:
        """y - rate, for each row of each sample."""
        return {side: self.study.sample(side).outcome - self._on_sample(side, side) for side in self.rates}

    def fits_exactly(self, domains: Domains) -> Bools:
        """Where the rates reproduce each sample's own, as in a post-stratum. Only there is nothing borrowed."""
        exact = np.ones(len(domains), dtype=bool)
        for side, residuals in self.residuals.items():
            sample = self.study.sample(side)
            if domains.can_place(sample.cells):
                weight = sum_by(domains.of(sample.cells), sample.weights, len(domains))
                exact &= np.abs(self.total(domains, side, residuals)) < _FITTED_EXACTLY * weight
        return exact

    def frame_slopes(self, side: Side) -> Floats:
        """The derivative of the total by the rate of each row of the frame."""
        by_e = self.study.frame_counts / self._on_frame("p")
        return by_e if side == "e" else -by_e * self._on_frame("e") / self._on_frame("p")

    @cached_property
    def alpha(self) -> dict[Side, Floats]:
        """For each row of each sample, the people that a unit of its weighted residual adds to the total."""
        plain = {side: model.plain for side, model in self.rates.items() if isinstance(model, Debiased)}
        if plain:
            # A miss lowers its own rate and so raises its own alpha, a bias that sharper rates would add to.
            return Residuals(self.study, {**self.rates, **plain}).alpha
        return {side: self._alpha(side, model) for side, model in self.rates.items()}

    def _alpha(self, side: Side, model: RateModel) -> Floats:
        if isinstance(model, Local):
            return self._kernel_alpha(side, model)
        # The derivative of the total by the row's weighted outcome. The corrections then sum to zero.
        places = self._places[side]
        by_rate = sum_by(places.of_frame, self.frame_slopes(side), len(places.points))
        _, by_success = self._predictors[side].slopes(by_rate[:, None])
        return by_success[model.sample.of_row, 0]

    def _kernel_alpha(self, side: Side, model: Local) -> Floats:
        """(-e / p^2, or 1 / p) S[census] / S[w], at the row's own cell. The derivative would smooth the rates again."""
        places = self._places[side]
        smoother = Smoother(model.layout(places.points), model.kernels)
        sample_near = smoother(model.sample.weight.value[:, None])[places.of_sample[side], 0]

        def per_weight(counts: Floats) -> Floats:
            near = smoother.transposed(sum_by(places.of_frame, counts, len(places.points))[:, None])
            return ratio(near[model.sample.of_row, 0], sample_near, 0.0)

        counts, p = self.study.frame_counts, self._on_sample("p", side)
        if side == "e":
            return per_weight(counts) / p
        if "e" in self.rates and "p" not in self._places["e"].of_sample:
            # e has covariates that the P sample lacks, so it is averaged over the neighbourhood.
            return -per_weight(counts * self._on_frame("e")) / p**2
        return -per_weight(counts) * self._on_sample("e", "p") / p**2

    @cached_property
    def _terms(self) -> dict[Side, Floats]:
        return {side: self.alpha[side] * residuals for side, residuals in self.residuals.items()}

    def correction(self, domains: Domains) -> Floats:
        return np.sum([self.total(domains, side, terms) for side, terms in self._terms.items()], axis=0)

    def tally(self, domains: Domains) -> Tally:
        """`correction` as a sum of the weights, with the rates held fixed."""
        first, *others = (self.tally_of(domains, side, terms).matrix for side, terms in self._terms.items())
        return Tally(self.study.design, sum(others, first))

    def total(self, domains: Domains, side: Side, amounts: Floats) -> Floats:
        """The value of `tally_of`, at a fraction of its cost."""
        return sum_by(self._domain(domains, side), self.study.sample(side).weights * amounts, len(domains))

    def tally_of(self, domains: Domains, side: Side, amounts: Floats) -> Tally:
        return self.study.sample(side).tally(self._domain(domains, side), len(domains), amounts)

    def under(self, weights: Floats, domains: Domains) -> tuple[Floats, Floats]:
        """Each domain's total by the model and its correction, with the rates refitted to other cell weights."""
        study, size = self.study, len(domains)
        people = study.frame_counts if study.census else study.sample("e").under(weights)
        correction = np.zeros(size)
        for side, model in self.rates.items():
            rates = self._predictors[side].under(*model.sample.under(weights))
            places, sample = self._places[side], study.sample(side)
            people = people * (rates if side == "e" else ratio(1.0, rates))[places.of_frame]
            residuals = sample.under(weights) * (sample.outcome - rates[places.of_sample[side]])
            correction += sum_by(self._domain(domains, side), self.alpha[side] * residuals, size)
        return sum_by(domains.of_frame, people, size), correction

    @cached_property
    def census_records(self) -> dict[Side, tuple[Floats, Floats]]:
        """The census records in each row of a sample, and in each row of the frame, both in units of alpha.

        A domain's correction is right only if its sums of the two agree. The P sample's census records are its matches.
        """
        records = {side: (self.alpha[side], self.frame_slopes(side)) for side in self.rates}
        if "p" in records:
            records["p"] = -self.alpha["p"] * self.study.p.outcome, -self.frame_slopes("p") * self._on_frame("p")
        return records

    def _domain(self, domains: Domains, side: Side) -> Ints:
        return domains.of(self.study.sample(side).cells)
