"""The bias formulas of Isaki and Schultz (1986), and how their estimators do in areas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Floats
from dse.models.dependence import estimate_dependence
from dse.models.dependence.formulas import FOURTH_CELL
from dse.problems import InputError
from dse.simulation.experiment import Experiment, dependence_setting, heterogeneity_setting, setting
from dse.simulation.outcomes import outcome
from dse.simulation.populations.dependent_lists import four_chances

AREAS = [f"area {number}" for number in range(1, 21)]
METHODS = ["pooled", *FOURTH_CELL]
# Table 1's men of 25 to 29 who are not Black: the census, then the survey.
RATES = (0.915, 0.871)
_LOG_ODDS_RANGE = 0.5  # how far the extreme areas lie from those rates


@dataclass(frozen=True, kw_only=True, eq=False)
class IsakiSchultz(Experiment):
    size: int = setting(5000, "Persons", "The persons in each of 20 areas.", (100, 500, 1000, 5000, 50_000, 1_000_000))
    heterogeneity: float = heterogeneity_setting()
    dependence: float = dependence_setting(5.0)

    name = "isaki-schultz"
    title = "Isaki and Schultz: dependent lists"
    summary = (
        "The lists tend to miss the same people, so Petersen's estimate is too low. The estimators of Isaki and "
        "Schultz (1986) learn the dependence from a true national total, and apply it in each of 20 areas."
    )
    position = 7
    replications = 500

    @cached_property
    def _chances(self) -> Floats:
        shift = self.heterogeneity * _LOG_ODDS_RANGE * np.linspace(-1, 1, len(AREAS))
        census, survey = (special.expit(special.logit(rate) + shift) for rate in RATES)
        return four_chances(census, survey, self.dependence)

    @cached_property
    def _theory(self) -> dict[str, Floats]:
        """Each area's expected estimate over its true size."""
        both, x, y, _ = self._chances.T
        first, second = both + x, both + y
        m, a, b = both.mean(), first.mean(), second.mean()
        correlation = (m - a * b) / np.sqrt(a * (1 - a) * b * (1 - b))
        return {
            "pooled": first * b / m,  # equation 6, where the areas' rates are equal
            "petersen": first * second / both + x * y / both**2 / self.size,  # equation 4, factorised
            "modified": first * second / (both - correlation * np.sqrt(x * y)),  # section 4.1
        }

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        both, x, y, _ = random.multinomial(self.size, self._chances).T
        counts = pd.DataFrame({"group": "all", "area": AREAS, "matched": both, "census": both + x, "pes": both + y})
        total = self.size * len(AREAS)
        try:
            found = estimate_dependence(counts, pd.DataFrame({"group": ["all"], "total": [total]})).estimates
        except InputError:
            found = {}
        blank = np.full(len(AREAS), np.nan)
        estimates = np.array([found.get(name, blank) for name in METHODS])
        bias = 100 * (np.array([self._theory.get(name, blank) for name in METHODS]) - 1)
        overall = outcome(METHODS, estimates.sum(axis=1), total, theory_bias_pct=bias.mean(axis=1))
        names = [name for name in METHODS for _ in AREAS]
        levels = AREAS * len(METHODS)
        areas = outcome(names, estimates.ravel(), self.size, scope="area", level=levels, theory_bias_pct=bias.ravel())
        return pd.concat([overall, areas])
