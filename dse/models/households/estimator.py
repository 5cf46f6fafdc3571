"""Wolter's (1986) section 3: two Petersen estimates, and what missing whole households adds to their error."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Bools, Floats
from dse.models.households.reading import Households
from dse.problems import Problem, caution, note, refuse
from dse.shown import Shown
from dse.survey.intervals import LEVEL, Limits, critical_value, interval

_FEW_MATCHES = 10
_ROUNDING = 1e-9  # relative to the terms of a difference


@dataclass(frozen=True)
class Quantity:
    estimate: float
    variance: float
    seen: float = 0.0  # known for certain, so the interval does not go below it
    bias: float = np.nan

    @property
    def se(self) -> float:
        return float(np.sqrt(self.variance))

    def limits(self, level: float = LEVEL) -> Limits:
        return interval(self.estimate, self.se, level=level, floor=self.seen)


@dataclass(frozen=True, repr=False)
class HouseholdFit(Shown):
    """What `estimate_households` returns. Omissions are list A's.

    Attributes
    ----------
    persons, households, mean_size, missed_with_household, missed_within_household : Quantity
        Each with its `estimate`, `variance` and `se`.
    covariance : float
        Of the estimates of persons and households.
    naive_variance : float
        Petersen's for persons, which takes each as missed on their own.
    widening : float
        How many times wider than that usual interval the right one is.
    naive_coverage : float
        The chance that the usual interval holds the true number of persons.
    level : float
        Of the intervals.
    warnings : tuple of Problem
        Warnings and notes about the data and the results.

    Methods
    -------
    table

    Examples
    --------
    >>> fit = dse.estimate_households(dse.example_folder("households") / "households.csv")
    >>> round(fit.persons.estimate), round(fit.widening, 2)
    (4917, 1.42)
    """

    persons: Quantity
    households: Quantity
    covariance: float
    naive_variance: float
    mean_size: Quantity
    missed_with_household: Quantity
    missed_within_household: Quantity
    warnings: tuple[Problem, ...]
    level: float = LEVEL

    @property
    def naive_persons(self) -> Quantity:
        return replace(self.persons, variance=self.naive_variance)

    @property
    def widening(self) -> float:
        """How many times wider than the usual interval for persons the right one is."""
        return float(np.sqrt(self.persons.variance / self.naive_variance)) if self.naive_variance else 1.0

    @property
    def naive_coverage(self) -> float:
        """The chance that the usual interval holds the true number of persons."""
        return float(2 * special.ndtr(critical_value(level=self.level) / self.widening) - 1)

    def table(self) -> pd.DataFrame:
        """The estimates, with a row for each quantity.

        Returns
        -------
        DataFrame
            `quantity`, `estimate`, `se`, `ci_low`, `ci_high`, `bias` (not taken off the estimate), `variance`,
            `covariance` (of persons and households) and `naive_se`.

        Examples
        --------
        >>> fit = dse.estimate_households(dse.example_folder("households") / "households.csv")
        >>> fit.table()[["quantity", "estimate"]].round(1)
                                  quantity  estimate
        0                          persons    4916.8
        1                       households    2000.2
        2              mean_household_size       2.5
        3    persons_missed_with_household     357.8
        4  persons_missed_within_household     180.1
        """
        rows = {
            "persons": self.persons,
            "households": self.households,
            "mean_household_size": self.mean_size,
            "persons_missed_with_household": self.missed_with_household,
            "persons_missed_within_household": self.missed_within_household,
        }
        records = [
            (name, row.estimate, row.se, *map(float, row.limits(self.level)), row.bias, row.variance)
            for name, row in rows.items()
        ]
        table = pd.DataFrame(records, columns=["quantity", "estimate", "se", "ci_low", "ci_high", "bias", "variance"])
        return table.assign(
            covariance=table["quantity"].map({"persons": self.covariance, "households": self.covariance}),
            naive_se=table["quantity"].map({"persons": self.naive_persons.se}),
        )


def fit_households(data: Households) -> HouseholdFit:
    """The estimator behind `estimate_households`, on arrays that are not checked.

    With k = h12 h21 / h11^2 and A the sum of M (M - 1) over household sizes, V(N) = Petersen's + A k.

    Parameters
    ----------
    data : Households
        What each list holds of each household.

    Returns
    -------
    HouseholdFit

    Examples
    --------
    >>> import numpy as np
    >>> rows = np.array([[1, 1, 3, 3, 3], [1, 1, 2, 3, 2], [1, 0, 2, 0, 0], [0, 1, 0, 2, 0]], dtype=float)
    >>> data = dse.models.households.Households(*rows.T, count=np.array([70.0, 10, 12, 8]))
    >>> round(dse.models.households.fit_households(data).households.estimate, 1)
    101.2
    """
    singly = _petersen(data, data.persons_a, data.persons_b, data.persons_both, "person")
    households = _petersen(data, data.in_a, data.in_b, data.in_a * data.in_b, "household")
    k = households.bias
    person_rate = data.total(data.persons_both) / data.total(data.persons_b)
    household_rate = data.total(data.in_a * data.in_b) / data.total(data.in_b)
    # List A has two given members of a household with the chance person_rate^2 / household_rate.
    pairs = data.total(data.persons_a * (data.persons_a - 1)) * household_rate / person_rate**2
    persons = replace(singly, variance=singly.variance + pairs * k, bias=singly.bias + pairs * k / singly.estimate)
    covariance = persons.estimate * k
    fit = HouseholdFit(
        persons=persons,
        households=households,
        covariance=covariance,
        naive_variance=singly.variance,
        mean_size=_mean_size(persons, households, covariance),
        missed_with_household=_omissions(data, data.in_a == 0),
        missed_within_household=_omissions(data, data.in_a == 1),
        warnings=data.problems,
    )
    return replace(fit, warnings=(*data.problems, *_doubts(data, fit)))


def _doubts(data: Households, fit: HouseholdFit) -> list[Problem]:
    problems = []
    if (matched := data.total(data.in_a * data.in_b)) < _FEW_MATCHES:
        message = f"Only {matched:g} households are on both lists, so estimates and intervals are rough."
        problems.append(caution("few-matches", message))
    remedy = "Coverage may depend on size, which the model rules out."
    if fit.mean_size.estimate < 1 - _ROUNDING:
        message = "The estimate has fewer persons than households."
        problems.append(caution("fewer-persons-than-households", message, remedy))
    if np.isnan(fit.mean_size.variance):
        message = "The variance of the mean household size comes out negative, so it is left blank."
        problems.append(caution("negative-variance", message, remedy))
    remedy = "Check that the lists were made independently."
    if not fit.persons.variance:
        message = "One list holds everyone that the other does, so the standard error is zero."
        problems.append(caution("no-variance", message, remedy))
    elif not fit.households.variance:
        message = "One list holds every household that the other does, so the households' standard error is zero."
        problems.append(caution("no-variance", message, remedy))
    elif not (fit.missed_with_household.variance and fit.missed_within_household.variance):
        message = "List B found no omission of one of the two kinds, so its estimate and standard error are zero."
        problems.append(note("no-omission-seen", message, "A few may exist all the same."))
    return problems


def _petersen(data: Households, on_a: Floats, on_b: Floats, on_both: Floats, unit: str) -> Quantity:
    first, second, both = data.total(on_a), data.total(on_b), data.total(on_both)
    if both <= 0:
        remedy = "Check the columns: 1 means on the list."
        raise refuse("no-matches", f"No {unit} is on both lists, so there is no estimate.", remedy, data.file)
    estimate = first * second / both
    bias = (first - both) * (second - both) / both**2
    return Quantity(estimate, estimate * bias, first + second - both, bias)


def _mean_size(persons: Quantity, households: Quantity, covariance: float) -> Quantity:
    """By the delta method. The variance is missing if it comes out negative."""
    size = persons.estimate / households.estimate
    spread = persons.variance - 2 * size * covariance + size**2 * households.variance
    if abs(spread) < _ROUNDING * persons.variance:
        spread = 0.0
    return Quantity(size, spread / households.estimate**2 if spread >= 0 else np.nan)


def _omissions(data: Households, among: Bools) -> Quantity:
    """List A's omissions in some households: those that B found there, over B's coverage.

    The variance is given list A. B finds a household with chance s, and a person with chance q in all.
    """
    found = np.where(among, data.persons_b - data.persons_both, 0)
    on_a = data.total(data.persons_a)
    q = data.total(data.persons_both) / on_a
    s = data.total(data.in_a * data.in_b) / data.total(data.in_a)
    estimate = data.total(found) / q
    share = estimate / on_a
    # The linearised error is the sum of found - share * matched. Persons vary one by one, and households whole.
    alone = found + share**2 * data.persons_both
    together = (found - share * data.persons_both) ** 2
    variance = (max(s - q, 0) * data.total(alone) + (1 - s) * data.total(together)) / q**2
    return Quantity(estimate, variance, data.total(found))
