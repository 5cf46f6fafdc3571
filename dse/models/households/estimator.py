"""Wolter's (1986) section 3: two Petersen estimates, and what missing whole households adds to their error."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Floats
from dse.models.households.reading import Households
from dse.models.tables import NORMAL_95, with_interval
from dse.problems import Problem, caution, refuse

_FEW_MATCHES = 10


@dataclass(frozen=True)
class Quantity:
    estimate: float
    variance: float
    seen: float = 0.0
    bias: float = np.nan

    @property
    def se(self) -> float:
        return float(np.sqrt(self.variance))


@dataclass(frozen=True)
class HouseholdFit:
    """`naive_variance` is Petersen's for persons, which takes each as missed on their own. Omissions are list A's."""

    persons: Quantity
    households: Quantity
    covariance: float
    naive_variance: float
    mean_size: Quantity
    missed_with_household: Quantity
    missed_within_household: Quantity
    warnings: tuple[Problem, ...]

    @property
    def widening(self) -> float:
        """How many times wider than the usual interval for persons the right one is."""
        return float(np.sqrt(self.persons.variance / self.naive_variance)) if self.naive_variance else 1.0

    @property
    def naive_coverage(self) -> float:
        """The chance that the usual 95% interval holds the true number of persons."""
        return float(2 * special.ndtr(NORMAL_95 / self.widening) - 1)

    def table(self) -> pd.DataFrame:
        """One row a quantity. `bias` is not taken off the estimate; `covariance` is that of persons and households."""
        rows = {
            "persons": self.persons,
            "households": self.households,
            "mean_household_size": self.mean_size,
            "persons_missed_with_household": self.missed_with_household,
            "persons_missed_within_household": self.missed_within_household,
        }
        table = pd.DataFrame(
            [(name, row.estimate, row.se) for name, row in rows.items()], columns=["quantity", "estimate", "se"]
        )
        return with_interval(table, np.array([row.seen for row in rows.values()])).assign(
            bias=[row.bias for row in rows.values()],
            variance=[row.variance for row in rows.values()],
            covariance=pd.Series([self.covariance] * 2),
            naive_se=pd.Series([np.sqrt(self.naive_variance)]),
        )


def fit_households(data: Households) -> HouseholdFit:
    """With k = h12 h21 / h11^2 and A the sum of M (M - 1) over household sizes, V(N) = Petersen's + A k."""
    persons = _petersen(data, data.persons_a, data.persons_b, data.persons_both, "person")
    households = _petersen(data, data.in_a, data.in_b, data.in_a * data.in_b, "household")
    matched_households = data.total(data.in_a * data.in_b)
    person_rate = data.total(data.persons_both) / data.total(data.persons_b)
    household_rate = matched_households / data.total(data.in_b)
    pairs = data.total(data.persons_a * (data.persons_a - 1)) * household_rate / person_rate**2
    added = pairs * households.bias
    naive_variance, covariance = persons.variance, persons.estimate * households.bias
    persons = Quantity(persons.estimate, naive_variance + added, persons.seen, persons.bias + added / persons.estimate)
    mean_size = _mean_size(persons, households, covariance)
    problems = list(data.problems)
    if matched_households < _FEW_MATCHES:
        message = f"Only {matched_households:g} households are on both lists, so estimates and intervals are rough."
        problems.append(caution("few-matches", message))
    if np.isnan(mean_size.variance):
        message = "The variance of the mean household size comes out negative, so it is left blank."
        problems.append(
            caution("negative-variance", message, "Coverage may depend on size, which the model rules out.")
        )
    if not persons.variance:
        message = "One list holds everyone that the other does, so the standard error is zero."
        problems.append(caution("no-variance", message, "Check that the lists were made independently."))
    whole, within = _omissions(data, data.in_a == 0), _omissions(data, data.in_a == 1)
    return HouseholdFit(persons, households, covariance, naive_variance, mean_size, whole, within, tuple(problems))


def _petersen(data: Households, on_a: Floats, on_b: Floats, on_both: Floats, unit: str) -> Quantity:
    first, second, both = data.total(on_a), data.total(on_b), data.total(on_both)
    if both <= 0:
        remedy = "Check the columns: 1 means on the list."
        raise refuse("no-matches", f"No {unit} is on both lists, so there is no estimate.", remedy, data.file)
    estimate, bias = first * second / both, (first - both) * (second - both) / both**2
    return Quantity(estimate, estimate * bias, first + second - both, bias)


def _mean_size(persons: Quantity, households: Quantity, covariance: float) -> Quantity:
    size = persons.estimate / households.estimate
    spread = persons.variance - 2 * size * covariance + size**2 * households.variance
    if abs(spread) < 1e-9 * persons.variance:
        spread = 0.0
    return Quantity(size, spread / households.estimate**2 if spread >= 0 else np.nan)


def _omissions(data: Households, among: np.ndarray) -> Quantity:
    """List A's omissions in some households: those that B found there, over B's coverage.

    The variance is given list A. B finds a household with chance s, and a person with chance q in all.
    """
    found, on_a = (data.persons_b - data.persons_both) * among, data.total(data.persons_a)
    q = data.total(data.persons_both) / on_a
    s = data.total(data.in_a * data.in_b) / data.total(data.in_a)
    estimate = data.total(found) / q
    share = estimate / on_a
    alone, together = found + share**2 * data.persons_both, (found - share * data.persons_both) ** 2
    variance = (max(s - q, 0) * data.total(alone) + (1 - s) * data.total(together)) / q**2
    return Quantity(estimate, variance, data.total(found))
