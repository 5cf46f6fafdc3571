"""Local PS under trial bandwidths. Each result is kept by what it depends on, so a change recomputes no more."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.coverage.fit import Fit
from dse.coverage.methods.local_ps import DebiasedLocalPS, LocalPS
from dse.coverage.profiles import Profile
from dse.coverage.workbench.movement import undercounts
from dse.coverage.workbench.scores import has_enough_matches
from dse.memo import Memo
from dse.rates.bandwidth.persons import persons_of
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study
from dse.survey.intervals import interval

# In a large sample, a band is computed at about this many positions and interpolated between them.
_BAND_POSITIONS = 14
_LARGE_SAMPLE = 50_000
# More, for a narrow kernel: this many to a bandwidth keeps them under four bandwidths apart in the middle.
_POSITIONS_PER_BANDWIDTH = 0.4
# Interpolation must spare at least two thirds of the positions.
_WORTH_INTERPOLATING = 1 / 3


@dataclass(frozen=True, eq=False)
class RateCurve:
    table: pd.DataFrame  # as `Fit.curves` gives it
    effective_sample: float  # persons behind a typical point


@dataclass(frozen=True, eq=False)
class Trials:
    """Linearised, from the rates alone, and kept apart from the study's own fits, which trials would push out."""

    study: Study
    memo: Memo = field(default_factory=lambda: Memo(48))
    # Apart from the rest, which a dragged slider would push out.
    curves: Memo = field(default_factory=lambda: Memo(32))

    @classmethod
    def on(cls, study: Study) -> "Trials":
        return cls(replace(study.with_settings(local_ps={}), fits=Memo(8)))

    def fit(self, settings: LocalPSSection, debiased: bool) -> Fit:
        method = DebiasedLocalPS if debiased else LocalPS
        return method(**dict(settings)).fit(self.study, variance="linearised", basis="model")

    def best(self, settings: LocalPSSection) -> LocalPSSection:
        """What cross-validation chooses with this kernel and this unit to leave out."""
        return LocalPS(kernel=settings.kernel, leave_out=settings.leave_out).settings(self.study)

    def undercounts(self, settings: LocalPSSection, debiased: bool) -> pd.Series:
        return self.memo.get(
            ("undercounts", repr(settings), debiased), lambda: undercounts(self.fit(settings, debiased))
        )

    def curve(self, settings: LocalPSSection, debiased: bool, side: Side, profile: Profile) -> RateCurve:
        key = ("curve", side, settings.kernel, repr(getattr(settings, side)), debiased, profile)
        return self.curves.get(key, lambda: self._curve(settings, debiased, side, profile))

    def _curve(self, settings: LocalPSSection, debiased: bool, side: Side, profile: Profile) -> RateCurve:
        study = self.study
        method = DebiasedLocalPS() if debiased else LocalPS()
        positions = profile.positions
        model = method.rate_model(study, settings, side)
        points, mix = profile.mix(study.covariates(side))
        predictor = model.at(points)
        computed = self._computed_positions(positions, getattr(settings, side)[profile.along])

        def everywhere(values: Floats) -> Floats:
            return np.interp(positions, positions[computed], values)

        by_weight, by_success = predictor.slopes(mix[:, computed].toarray())
        value = mix.T @ predictor.rates
        se = everywhere(np.sqrt(study.design.variance(model.sample.scores(by_weight, by_success))))
        low, high = interval(value, se, study.design.degrees_of_freedom(), level=study.level, floor=0)
        columns = {"method": method.name, "quantity": side, "position": positions, "value": value, "se": se}
        # Kish's formula, on the weight that each person's status has in the curve.
        sizes = (model.sample.weight.value @ by_success) ** 2 / (self._squared_weights(side) @ by_success**2)
        return RateCurve(pd.DataFrame(columns | {"ci_low": low, "ci_high": high}), float(np.median(everywhere(sizes))))

    def _computed_positions(self, positions: Floats, bandwidth: float) -> Ints:
        """The places among `positions` at which the band is worked out exactly."""
        count = max(_BAND_POSITIONS, int(_POSITIONS_PER_BANDWIDTH * np.ptp(positions) / bandwidth) + 1)
        if self.study.design.matrix.nnz <= _LARGE_SAMPLE or count >= _WORTH_INTERPOLATING * len(positions):
            return np.arange(len(positions))
        # Chebyshev's spacing: closer together at the ends, where the error changes fastest.
        shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        return np.unique(np.round((len(positions) - 1) * shares)).astype(np.int64)

    def _squared_weights(self, side: Side) -> Floats:
        """By cell, on the scale of the sample's own weights."""
        persons = persons_of(self.study, side)
        mean_weight = self.study.sample(side).weights.sum() / persons.size
        return mean_weight**2 * persons.squared_weights

    def undercount_path(self, settings: LocalPSSection, debiased: bool, name: str, values: np.ndarray) -> pd.DataFrame:
        """The overall undercount as one covariate's bandwidth moves, for each rate in turn."""

        def path(side: Side) -> pd.DataFrame:
            trials = Trials.on(self.study)
            tried = [with_bandwidths(settings, side, {name: value}) for value in values]
            rows = pd.concat([trials.fit(one, debiased).table() for one in tried], ignore_index=True)
            # It depends on p's bandwidths alone.
            judged = tried if side == "p" else [settings]
            unsafe = np.broadcast_to([not has_enough_matches(self.study, one) for one in judged], len(values))
            return rows.assign(rate=side, bandwidth=values, too_few_matches=unsafe)

        # A path does not depend on where the moving bandwidth now stands, so its key has that at 1.
        keys = {
            side: ("path", name, side, repr(with_bandwidths(settings, side, {name: 1.0})), debiased)
            for side in self.study.sides
        }
        return pd.concat([self.memo.get(keys[side], partial(path, side)) for side in keys], ignore_index=True)


def with_bandwidths(settings: LocalPSSection, side: Side, changes: Mapping[str, float]) -> LocalPSSection:
    return settings.model_copy(
        update={side: getattr(settings, side) | {name: float(value) for name, value in changes.items()}}
    )
