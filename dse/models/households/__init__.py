"""Persons and households estimated together, where whole households can be missed (Wolter 1986)."""

from dataclasses import replace

from dse.models.households.estimator import HouseholdFit, fit_households
from dse.models.households.reading import Households, read_households
from dse.models.tables import Data, ReadingKeys, table_of
from dse.problems import emit_warnings
from dse.survey.intervals import LEVEL, checked_level

__all__ = ["HouseholdFit", "Households", "estimate_households", "fit_households"]


def estimate_households(data: Data, *, reading: ReadingKeys | None = None, level: float = LEVEL) -> HouseholdFit:
    """From a DataFrame or file with one row a household, or one row a person. `.table()` has the results.

    Household rows have `in_a`, `in_b`, `persons_a`, `persons_b` and `persons_both`; person rows have `household`,
    `in_a` and `in_b`. List A is the census. `reading` takes the study file's reading keys, such as `sheet`.
    """
    fit = fit_households(read_households(table_of(data, "households", reading)))
    fit = replace(fit, level=checked_level(level))
    emit_warnings(fit.warnings)
    return fit
