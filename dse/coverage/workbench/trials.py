"""Local PS under trial bandwidths. Each result is kept by what it depends on, so a change recomputes no more."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.fit import Fit
from dse.coverage.methods.local_ps import DebiasedLocalPS, LocalPS
from dse.coverage.profiles import Profile
from dse.memo import Memo
from dse.rates.bandwidth.persons import persons_of
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study
from dse.survey.variance import critical_value

# In a large sample, a band is computed at about this many positions and interpolated between them.
_BAND_POSITIONS, _LARGE_SAMPLE = 14, 50_000


@dataclass(frozen=True, eq=False)
class RateCurve:
    table: pd.DataFrame  # as `Fit.curves` gives it
    effective_sample: float  # persons behind a typical point


@dataclass(frozen=True, eq=False)
class Trials:
    """Always linearised, and kept apart from the study's own fits, which a run of trials would push out."""

    study: Study
    memo: Memo = field(default_factory=lambda: Memo(48))

    @classmethod
    def on(cls, study: Study) -> "Trials":
        return cls(replace(study.with_settings(local_ps={}), fits=Memo(8)))

    def fit(self, settings: LocalPSSection, debiased: bool) -> Fit:
        return (DebiasedLocalPS if debiased else LocalPS)(**dict(settings)).fit(self.study, variance="linearised")

    def curve(self, settings: LocalPSSection, debiased: bool, side: Side, profile: Profile) -> RateCurve:
        key = ("curve", side, settings.kernel, repr(getattr(settings, side)), debiased, profile)
        return self.memo.get(key, lambda: self._curve(settings, debiased, side, profile))

    def _curve(self, settings: LocalPSSection, debiased: bool, side: Side, profile: Profile) -> RateCurve:
        study, method, positions = self.study, DebiasedLocalPS() if debiased else LocalPS(), profile.positions
        model = method.rate_model(study, settings, side)
        points, mix = profile.mix(study.covariates(side))
        predictor = model.at(points)
        knots = np.arange(len(positions))
        count = max(_BAND_POSITIONS, int(0.4 * np.ptp(positions) / getattr(settings, side)[profile.along]) + 1)
        if study.design.matrix.nnz > _LARGE_SAMPLE and count < len(knots) / 3:
            # Closer together at the ends, where the error changes fastest, and at most four bandwidths apart.
            knots = np.unique(np.round(knots[-1] * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)).astype(int)
        by_weight, by_success = predictor.slopes(mix[:, knots].toarray())
        se = np.interp(
            positions, positions[knots], np.sqrt(study.design.variance(model.sample.scores(by_weight, by_success)))
        )
        value, margin = mix.T @ predictor.rates, critical_value(study.design.degrees_of_freedom()) * se
        columns = {"method": method.name, "quantity": side, "position": positions, "value": value, "se": se}
        limits = {"ci_low": np.maximum(value - margin, 0), "ci_high": value + margin}
        # Kish's formula, on the weight that each person's status has in the curve.
        sizes = (model.sample.weight.value @ by_success) ** 2 / (self._squared_weights(side) @ by_success**2)
        return RateCurve(
            pd.DataFrame(columns | limits), float(np.median(np.interp(positions, positions[knots], sizes)))
        )

    def _squared_weights(self, side: Side) -> np.ndarray:
        def compute() -> np.ndarray:
            persons = persons_of(self.study, side)
            unit = self.study.sample(side).weights.sum() / persons.size
            return sum_by(persons.cell, persons.count * (unit * persons.weight) ** 2, len(persons.cells))

        return self.study.memo.get(("squared-weights", side), compute)

    def undercount_path(self, settings: LocalPSSection, debiased: bool, name: str, values: np.ndarray) -> pd.DataFrame:
        """The overall undercount as one covariate's bandwidth moves, for each rate in turn."""

        def path(side: Side) -> pd.DataFrame:
            trials = Trials.on(self.study)
            rows = [trials.fit(with_bandwidths(settings, side, {name: value}), debiased).table() for value in values]
            return pd.concat(rows, ignore_index=True).assign(rate=side, bandwidth=values)

        keys = {
            side: ("path", name, side, repr(with_bandwidths(settings, side, {name: 1.0})), debiased)
            for side in self.study.sides
        }
        return pd.concat([self.memo.get(keys[side], partial(path, side)) for side in keys], ignore_index=True)


def with_bandwidths(settings: LocalPSSection, side: Side, changes: Mapping[str, float]) -> LocalPSSection:
    return settings.model_copy(
        update={side: getattr(settings, side) | {name: float(value) for name, value in changes.items()}}
    )
