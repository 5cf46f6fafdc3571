"""The bias and variance formulas of Wolter (1986), section 3."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.models.households import Households, fit_households
from dse.models.households.efficiency import US_1984_SIZES
from dse.problems import InputError
from dse.simulation.experiment import Experiment, dependence_setting, setting
from dse.simulation.outcomes import outcome
from dse.simulation.populations.dependent_lists import ON_FIRST, ON_SECOND, four_chances

# Low, so that a bias of a fraction of a person can be told from Monte Carlo error.
PERSON_RATES = np.array([0.7, 0.6])
METHODS = ["persons", "persons-taken-singly", "households"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Wolter(Experiment):
    size: int = setting(200, "Households", "The households in the population.", (50, 100, 200, 1000, 10_000, 100_000))
    whole: float = setting(
        0.5, "Missed whole", "The share of omissions that are of whole households.", (0.0, 0.25, 0.5, 0.75, 1.0)
    )
    dependence: float = dependence_setting()

    name = "wolter"
    title = "Wolter: whole households missed"
    summary = (
        "Two lists find 70% and 60% of the persons in households of the sizes of the United States in 1984. Missing "
        "whole households adds to the bias and variance of Petersen's estimate, by the formulas of Wolter (1986)."
    )
    position = 6
    replications = 5000

    @cached_property
    def _members(self) -> Ints:
        """Each household's size, in the shares of 1984 as nearly as their number allows."""
        shares = np.cumsum(list(US_1984_SIZES.values()))
        places = np.searchsorted(shares / shares[-1], (np.arange(self.size) + 0.5) / self.size)
        return np.array(list(US_1984_SIZES))[places]

    @cached_property
    def _household_rates(self) -> Floats:
        return 1 - self.whole * (1 - PERSON_RATES)

    @cached_property
    def _theory(self) -> dict[str, Any]:
        if self.dependence != 1:
            return {}
        persons = self._members.sum()
        pairs = self._members @ (self._members - 1)
        of_persons, of_households = (np.prod(1 / rates - 1) for rates in (PERSON_RATES, self._household_rates))
        # Each bias is its variance over the true number.
        for_persons = (of_persons + pairs / persons * of_households) / persons
        relative = np.array([for_persons, for_persons, of_households / self.size])
        return {"theory_bias_pct": 100 * relative, "theory_sd_pct": 100 * np.sqrt(relative)}

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        whole = self._household_rates
        within = np.minimum(PERSON_RATES / whole, 1)
        kind = random.choice(4, self.size, p=four_chances(whole[0], whole[1], self.dependence))
        in_a, in_b = (on_list[kind].astype(np.float64) for on_list in (ON_FIRST, ON_SECOND))
        both, a_alone, b_alone, _ = random.multinomial(
            self._members, four_chances(within[0], within[1], self.dependence)
        ).T
        lists = Households(in_a, in_b, in_a * (both + a_alone), in_b * (both + b_alone), in_a * in_b * both)
        truth = [self._members.sum(), self._members.sum(), self.size]
        try:
            fit = fit_households(lists)
        except InputError:
            return outcome(METHODS, np.full(3, np.nan), truth)
        estimates = [fit.persons.estimate, fit.persons.estimate, fit.households.estimate]
        errors = np.sqrt([fit.persons.variance, fit.naive_variance, fit.households.variance])
        return outcome(METHODS, estimates, truth, errors, **self._theory)
