"""Section 6 of Chen and Tang (2011)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, Sparse, scatter
from dse.coverage.fit import Fit
from dse.coverage.method import Method
from dse.coverage.methods.local_ps import DebiasedLocalPS, LocalPS
from dse.coverage.methods.lr import LR
from dse.coverage.methods.ps import PS
from dse.intake.loading import from_frames
from dse.problems import InputError
from dse.simulation.experiment import Experiment, dependence_setting, heterogeneity_setting, setting
from dse.simulation.outcomes import outcome
from dse.simulation.populations import chen_tang_theory as theory
from dse.simulation.populations.chen_tang import (
    CORRECT,
    CUTS,
    IN_E,
    IN_P,
    KNOTS,
    WRONG_KNOTS,
    X_LEVELS,
    Z_LEVELS,
    Rates,
    cells,
    draw_counts,
)
from dse.study.study import Study
from dse.survey.estimates import Estimate, Linearised

_TERMS = {"terms": [":".join(["age", *X_LEVELS])], "e_terms": [":".join(["age", *Z_LEVELS])]}
METHODS: dict[str, Method] = {
    "ps": PS(cuts={"age": CUTS}, min_sample=0),
    "lr": LR(**_TERMS, knots={"age": KNOTS}),
    "lr-misspecified": LR(**_TERMS, knots={"age": WRONG_KNOTS}),
    "local-ps": LocalPS(),
    "local-ps-debiased": DebiasedLocalPS(),
}
# For the total alone: the P sample cannot be split into the subpopulations, which go by a covariate of the E sample.
ASSISTED = "local-ps-assisted"
_DESCRIPTION = {
    "synthetic": True,
    "covariates": {"continuous": ["age"], "categorical": list(X_LEVELS), "e_only": ["followup"]},
    "p_sample": {"match": "match", "count": "count"},
    "e_sample": {"correct": "correct", "count": "count"},
}
# Intervals for all 224 subpopulations would cost more than the rest together, so they take turns.
_INTERVALS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class ChenTang(Experiment):
    size: int = setting(
        500_000,
        "Persons",
        "The nominal population, erroneous records included.",
        (50_000, 100_000, 250_000, 500_000, 1_000_000, 5_000_000, 50_000_000),
    )
    heterogeneity: float = heterogeneity_setting()
    dependence: float = dependence_setting()

    name = "chen-tang"
    title = "Chen and Tang: rates that vary with age"
    summary = (
        "Section 6 of Chen and Tang (2011). The chance of being counted follows its own curve in age in each of 112 "
        "groups. Fixed age bands and a wrong formula miss that curve, and stay biased however large the sample."
    )
    position = 0

    @cached_property
    def _rates(self) -> Rates:
        return Rates.drawn(self.heterogeneity)

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return cells()

    @cached_property
    def _parametric_theory(self) -> dict[str, tuple[float, float]]:
        return {
            "ps": theory.post_stratification(self._rates, self.size),
            "lr": theory.logistic_regression(self._rates, self.size, KNOTS),
            "lr-misspecified": theory.logistic_regression(self._rates, self.size, WRONG_KNOTS),
        }

    def _study(self, counts: Ints) -> tuple[Study, Sparse, Ints]:
        """The study; and for each set of identical persons, which rows of its design are theirs, and their number."""
        cell, kind = np.nonzero(counts)
        count, in_p, in_e = counts[cell, kind], IN_P[kind], IN_E[kind]
        persons = self._cells.take(cell).assign(count=count, match=in_e.astype(int), correct=CORRECT[kind].astype(int))
        study = from_frames(_DESCRIPTION, p_sample=persons[in_p], e_sample=persons[in_e])
        owner = np.append(np.flatnonzero(in_p), np.flatnonzero(in_e))
        shape = len(count), len(study.design.copies)
        return study, scatter(owner, study.records.cluster, np.ones(len(owner)), shape), count

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        counts = draw_counts(self._rates, self.size, self.dependence, random)
        study, records, count = self._study(counts)
        truth = self._rates.subpopulations(self.size)
        # The paper's truth is an expectation. The persons actually drawn are a sharper test of the bias.
        drawn = counts[:, CORRECT].reshape(len(truth), -1).sum(axis=1)
        labels = [" ".join(map(str, codes)) for codes in np.ndindex(*Z_LEVELS.values())]
        turn = (np.arange(_INTERVALS) + number // 2 * _INTERVALS) % len(truth)
        overall, parts = [], []
        for name, method in METHODS.items():
            sizes, errors = np.full((2, len(truth)), np.nan)
            try:
                fit = method.fit(study)
                total, each = fit.coverage().estimate, fit.coverage(list(Z_LEVELS))
                # A subpopulation with no one in the E sample has no row.
                place = np.ravel_multi_index(each.domains.cells.to_frame().to_numpy(int).T, [*Z_LEVELS.values()])
                sizes[place] = each.estimate.value
                chosen = np.flatnonzero(np.isin(place, turn))
                errors[place[chosen]] = self._se(each.estimate.take(chosen), records, count)
                error = self._se(total, records, count)
                overall.append(outcome(name, total.value, truth.sum(), error, **self._theory(name, fit)))
            except InputError:
                overall.append(outcome(name, np.nan, truth.sum()))
            parts.append(outcome(name, sizes, truth, errors, scope="subpopulation", level=labels))
            parts.append(outcome(name, sizes.sum(), drawn.sum(), scope="overall as drawn"))
            parts.append(outcome(name, sizes, drawn, scope="subpopulation as drawn", level=labels))
        try:
            fit = METHODS["local-ps"].fit(study, basis="assisted")
            total = fit.coverage().estimate
            error = self._se(total, records, count)
            overall.append(outcome(ASSISTED, total.value, truth.sum(), error, **self._theory(ASSISTED, fit)))
            parts.append(outcome(ASSISTED, total.value, drawn.sum(), scope="overall as drawn"))
        except InputError:
            overall.append(outcome(ASSISTED, np.nan, truth.sum()))
        return pd.concat(overall + parts)

    def _se(self, estimate: Estimate, records: Sparse, count: Ints) -> Floats:
        """Only the persons are sampled, each with their P and E record or with none: that is Theorem 3's variance."""
        assert isinstance(estimate, Linearised)
        scores = records @ estimate.scores(np.arange(len(estimate.value)))
        return np.sqrt(count @ scores**2 - (count @ scores) ** 2 / self.size)

    def _theory(self, name: str, fit: Fit) -> dict[str, Any]:
        if self.dependence != 1:
            return {}
        if name in self._parametric_theory:
            bias, sd = self._parametric_theory[name]
        else:
            # Theorem 3 is for plain local PS. Its residuals remove most of its bias, and keep its variance.
            plain = theory.local_bias(self._rates, self.size, fit.settings["p"], fit.settings["e"])
            bias, sd = plain if name == "local-ps" else np.nan, theory.local_sd(self._rates, self.size)
        return {"theory_bias_pct": bias, "theory_sd_pct": sd}
