"""The survey that most countries run: a few hundred enumeration areas at most, in a handful of provinces."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from dse.coverage.method import Method
from dse.coverage.registry import chosen_methods
from dse.coverage.tables.groups import Breakdown, group_table, level_table
from dse.intake.loading import from_frames
from dse.problems import InputError
from dse.simulation.basis_setting import basis_setting
from dse.simulation.experiment import Experiment, heterogeneity_setting, setting
from dse.simulation.outcomes import OVERALL, method_outcomes
from dse.simulation.populations.provinces import VARIABLES, SmallCountry
from dse.spec.method_sections import Basis
from dse.study.study import Study

_AGE_CUTS = (5, 15, 30, 50)
SCOPES = {
    OVERALL: Breakdown((), {}),
    "age": Breakdown(("age",), {"age": _AGE_CUTS}),
    "province": Breakdown(("province",), {}),
}
_DESIGN = {"weight": "weight", "cluster": "cluster", "stratum": "province"}
_DESCRIPTION = {
    "synthetic": True,
    "covariates": {"continuous": ["age"], "categorical": ["sex", "locality"], "areas": ["province"]},
    "p_sample": {"match": "match", **_DESIGN},
    "e_sample": {"correct": "correct", **_DESIGN},
    "census": {"count": "count"},
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Provinces(Experiment):
    size: int = setting(250, "Enumeration areas", "In the survey, of about 100 persons each.", (60, 100, 150, 250, 500))
    provinces: int = setting(10, "Provinces", "From 8 their figures are blended.", (5, 6, 7, 8, 9, 10))
    heterogeneity: float = heterogeneity_setting()
    areas_missed: float = setting(
        0.0,
        "Areas missed whole, %",
        "Enumeration areas that the census left out altogether.",
        (0.0, 0.5, 1.0, 2.0, 5.0),
    )
    basis: str = basis_setting("auto")

    name = "provinces"
    title = "A small survey: provinces with effects of their own"
    summary = (
        "The census misses about a tenth of a small country, often whole households, and more in some provinces than "
        "in others. Do the intervals hold with so few clusters? With no heterogeneity, 'clearly %' is how often the "
        "Overview claims a difference that is not there."
    )
    position = 1

    @cached_property
    def _country(self) -> SmallCountry:
        return SmallCountry.drawn(self.provinces, self.heterogeneity, self.areas_missed / 100)

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return self._country.cells()

    def study(self, random: np.random.Generator) -> Study:
        census = self._cells[[*VARIABLES, "count"]]
        return from_frames(_DESCRIPTION, census=census, **self._country.survey(self.size, random))

    def _truths(self, study: Study) -> dict[str, pd.Series]:
        people = self._cells["population"]
        bands = study.variables["age"].banded(_AGE_CUTS)[0].levels
        return {
            OVERALL: pd.Series({"Everyone": people.sum()}),
            "age": people.groupby(np.searchsorted(_AGE_CUTS, self._cells["age"], side="right")).sum().set_axis(bands),
            "province": people.groupby(self._cells["province"].astype("str")).sum(),
        }

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        study, basis = self.study(random), cast(Basis, self.basis)
        truths = self._truths(study)
        parts = []
        for method in chosen_methods(study):
            rows = method_outcomes(method, study, SCOPES, truths, basis)
            claimed = _claims_a_difference(method, study, basis)
            parts.append(rows.assign(clearly_pct=np.where(rows["scope"] == OVERALL, claimed, np.nan)))
        return pd.concat(parts)


def _claims_a_difference(method: Method, study: Study, basis: Basis) -> float:
    """100 if the Overview would call any group or province clearly above or below average, and else 0."""
    try:
        fit = method.fit(study, basis=basis)
        tables = [group_table(fit), level_table(fit, "province")]
    except InputError:
        return np.nan
    return 100.0 if any(table["stands_out"].any() for table in tables) else 0.0
