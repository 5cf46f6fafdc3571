"""Repeated clustered surveys of the demo's population."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from dse.coverage.methods.lr import LR
from dse.coverage.registry import chosen_methods
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.fay_herriot import NAME as FAY_HERRIOT
from dse.coverage.tables.fay_herriot import fay_herriot_table
from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.truth import true_table
from dse.intake.loading import from_frames
from dse.problems import InputError
from dse.simulation.basis_setting import basis_setting
from dse.simulation.experiment import Experiment, dependence_setting, heterogeneity_setting, setting
from dse.simulation.outcomes import OVERALL, failed_outcome, method_outcomes, table_outcome
from dse.simulation.populations.field_conditions import field_parameters, in_the_field, with_practice
from dse.simulation.populations.us_population import VARIABLES, demo_parameters, population
from dse.simulation.populations.us_survey import draw_samples
from dse.spec.method_sections import Basis
from dse.study.study import Study

SCOPES = {
    OVERALL: Breakdown((), {}),
    "group": Breakdown(("group",), {}),
    "tenure": Breakdown(("tenure",), {}),
    "age and sex": Breakdown(("age", "sex"), {"age": (5, 18, 30, 50)}),
    "state": Breakdown(("state",), {}),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Demo(Experiment):
    size: int = setting(
        10_000, "Clusters", "Clusters in the survey, of about 30 persons each.", (500, 1000, 2500, 5000, 10_000, 40_000)
    )
    heterogeneity: float = heterogeneity_setting()
    dependence: float = dependence_setting()
    fieldwork: str = setting(
        "realistic", "Fieldwork", "With the demo's movers, non-interviews and blanks, or none.", ("realistic", "ideal")
    )
    basis: str = basis_setting("model")

    name = "demo"
    title = "The demo: surveys of a synthetic United States"
    summary = (
        "The demo's population and census stay fixed, and its clustered survey is drawn again and again. States have "
        "effects of their own that no covariate explains, which a model alone cannot see."
    )
    position = 1

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        parameters = demo_parameters()
        survey = parameters["survey"]
        survey["fewest_clusters"] = max(round(survey["fewest_clusters"] * self.size / survey["clusters"]), 2)
        survey["clusters"] = self.size
        for error in ("missed", "erroneous"):
            _scale_differences(parameters, error, self.heterogeneity)
        return parameters

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return population(self._parameters, np.random.default_rng(self._parameters["seed"]))

    def study(self, random: np.random.Generator) -> Study:
        cells, survey = self._cells, self._parameters["survey"]
        samples = draw_samples(cells, survey, random)
        # Whoever the census missed responds at 1 / dependence times the odds of the others.
        response, surveyed = survey["response_rate"], samples["p_sample"]
        kept = random.random(len(surveyed)) < 1 / (response + self.dependence * (1 - response))
        samples["p_sample"] = surveyed[kept | (surveyed["match"] == 1)]
        description = self._parameters["study"]
        if self.fieldwork == "realistic":
            field = field_parameters()
            samples, description = in_the_field(samples, field, random), with_practice(description, field)
        study = from_frames(description, census=cells[[*VARIABLES, "count", "imputed"]], **samples)
        return replace(study, truth=cells)

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        study = self.study(random)
        truths = {}
        for scope, breakdown in SCOPES.items():
            table = true_table(study, breakdown.by, breakdown.cuts)
            truths[scope] = table["estimate"].set_axis(breakdown.labels(table))
        parts = [
            method_outcomes(method, study, SCOPES, truths, cast(Basis, self.basis)) for method in chosen_methods(study)
        ]
        for_states = {
            "direct": lambda: direct_table(study, "state"),
            FAY_HERRIOT: lambda: fay_herriot_table(LR().fit(study), "state"),
        }
        for name, estimates in for_states.items():
            try:
                parts.append(table_outcome(estimates(), truths["state"], "state", SCOPES["state"]))
            except InputError:
                parts.append(failed_outcome(name, truths["state"], "state"))
        return pd.concat(parts)


def _scale_differences(parameters: dict[str, Any], error: str, factor: float) -> None:
    effects = parameters[error]
    for key in ("renter", "state_sd"):
        effects[key] *= factor
    effects["regions"] = {name: factor * effect for name, effect in effects["regions"].items()}
    for bump in effects["bumps"]:
        bump["height"] *= factor
    for group in parameters["groups"].values():
        group[error] *= factor
