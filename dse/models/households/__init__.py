"""Persons and households estimated together, where whole households can be missed (Wolter 1986)."""

from dataclasses import replace

from dse.models.households.estimator import HouseholdFit, fit_households
from dse.models.households.reading import Households, read_households
from dse.models.tables import Data, ReadingKeys, table_of
from dse.problems import emit_warnings
from dse.survey.intervals import LEVEL, checked_level

__all__ = ["HouseholdFit", "Households", "estimate_households", "fit_households"]


def estimate_households(data: Data, *, reading: ReadingKeys | None = None, level: float = LEVEL) -> HouseholdFit:
    """Persons and households, where whole households can be missed (Wolter 1986), as `dse households` gives them.

    Parameters
    ----------
    data : DataFrame or path
        A row for each household, with `in_a`, `in_b`, `persons_a`, `persons_b` and `persons_both`; or for each person,
        with `household`, `in_a` and `in_b`. List A is the census.
    reading : dict, optional
        The study file's reading keys, such as ``{"sheet": "Counts", "decimal": ","}``. By default they are guessed.
    level : float, default 0.95
        Of the intervals.

    Returns
    -------
    HouseholdFit

    Examples
    --------
    >>> fit = dse.estimate_households(dse.example_folder("households") / "households.csv")
    >>> fit.table()[["quantity", "estimate", "se"]].head(2).round()
         quantity  estimate    se
    0     persons    4917.0  15.0
    1  households    2000.0   4.0
    """
    fit = fit_households(read_households(table_of(data, "households", reading)))
    fit = replace(fit, level=checked_level(level))
    emit_warnings(fit.warnings)
    return fit
