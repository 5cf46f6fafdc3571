"""From household rows or person rows to what each list holds of each household."""

from dataclasses import dataclass

import numpy as np

from dse.arrays import Floats, sum_by
from dse.models.tables import Data, columns_of, inconsistent, repeated, table_of
from dse.problems import Problem, raise_errors, refuse
from dse.reading.columns import Columns

STATUS_COLUMNS = ("in_a", "in_b", "household_in_a", "household_in_b")
_PERSONS = ("persons_a", "persons_b", "persons_both")
_IDENTIFIERS = ("household", "household_id")


@dataclass(frozen=True, eq=False, repr=False)
class Households:
    """What each list holds of each household, for `fit_households`.

    Parameters
    ----------
    in_a, in_b : array of float
        1 where the list has the household, and 0 where it does not.
    persons_a, persons_b, persons_both : array of float
        How many of its persons list A has, list B has, and both have.
    count : array of float or float, default 1.0
        How many identical households an entry stands for.
    file : str, optional
        The name that messages give the data.
    problems : tuple of Problem, default ()
        Warnings to pass on to the fit.

    Examples
    --------
    >>> import numpy as np
    >>> rows = np.array([[1, 1, 3, 3, 3], [1, 1, 2, 3, 2], [1, 0, 2, 0, 0], [0, 1, 0, 2, 0]], dtype=float)
    >>> data = dse.models.households.Households(*rows.T, count=np.array([70.0, 10, 12, 8]))
    >>> data.persons_both.tolist()
    [3.0, 2.0, 0.0, 0.0]
    """

    in_a: Floats
    in_b: Floats
    persons_a: Floats
    persons_b: Floats
    persons_both: Floats
    count: Floats | float = 1.0
    file: str | None = None
    problems: tuple[Problem, ...] = ()

    def total(self, values: Floats) -> float:
        return float(np.sum(values * self.count))


def read_households(data: Data) -> Households:
    table = table_of(data, "households")
    columns = columns_of(table, table.name, ["count"] if table.headers_like("count") else _PERSONS, STATUS_COLUMNS)
    identifier = next((name for name in _IDENTIFIERS if columns.has(name)), None)
    by_household = any(columns.has(name) for name in _PERSONS)
    if not by_household and identifier is None:
        remedy = (
            "Household rows need in_a, in_b, persons_a, persons_b and persons_both. "
            "Person rows need household, in_a and in_b."
        )
        raise refuse("missing-column", "These are neither household rows nor person rows.", remedy, columns.table.name)
    in_a, in_b = (columns.statuses(name, fractions=False) for name in ("in_a", "in_b"))
    count = columns.numbers("count", low=0, whole=True) if columns.has("count") else np.ones(len(columns))
    message = "A row on neither list does not enter the estimate, which works out how many such there are."
    columns.report("on-neither-list", message, "", "in_a", (in_a == 0) & (in_b == 0), "note")
    if columns.has("weight"):
        message = "Weights are not used: Wolter's model takes both lists as complete counts of the same area."
        columns.problems.append(Problem("unused-weight", message, "", "warning", columns.table.name, "weight"))
    if identifier and not by_household:
        return _from_persons(columns, identifier, in_a, in_b, count)
    return _from_households(columns, identifier, in_a, in_b, count)


def _from_households(columns: Columns, identifier: str | None, in_a: Floats, in_b: Floats, count: Floats) -> Households:
    on_a, on_b, on_both = (columns.numbers(name, low=0, whole=True) for name in _PERSONS)
    for side, listed, persons in (("a", in_a, on_a), ("b", in_b, on_b)):
        message = f"List {side.upper()} has persons of a household that it does not have."
        remedy = f"Set in_{side} to 1, or this to 0."
        columns.report("persons-without-household", message, remedy, f"persons_{side}", (listed == 0) & (persons > 0))
    message = "More persons are on both lists than on one of them."
    remedy = "Count them in persons_a and persons_b too."
    columns.report("too-many-matches", message, remedy, "persons_both", on_both > np.minimum(on_a, on_b))
    if identifier:
        # These rows are never merged, so a faulty ID matters only where it might hide a row given twice.
        shared = repeated(Columns(columns.table).labels(identifier).codes)
        codes = columns.identifiers(identifier, needed=shared).codes
        message, remedy = "A household has more than one row.", "Give each household one row and an ID of its own."
        columns.report("repeated-household", message, remedy, identifier, repeated(codes) & (codes >= 0))
    raise_errors(columns.problems)
    return Households(in_a, in_b, on_a, on_b, on_both, count, columns.table.name, tuple(columns.problems))


def _from_persons(columns: Columns, identifier: str, in_a: Floats, in_b: Floats, count: Floats) -> Households:
    """A household is on a list if a member is, unless `household_in_a` or `household_in_b` says."""
    labels = columns.identifiers(identifier)
    stated = {
        name: columns.statuses(name, fractions=False)
        for name in ("household_in_a", "household_in_b")
        if columns.has(name)
    }
    raise_errors(columns.problems)
    household = labels.codes.astype(np.int64)
    size = len(labels.categories)
    on_a, on_b, on_both = (sum_by(household, count * found, size) for found in (in_a, in_b, in_a * in_b))
    listed = []
    for name, found, persons in (("household_in_a", in_a, on_a), ("household_in_b", in_b, on_b)):
        if name in stated:
            differing = inconsistent(household, stated[name])
            columns.report("inconsistent", "Members of a household differ here.", "Make them agree.", name, differing)
            message = "The list has this person, but not their household."
            columns.report("persons-without-household", message, "Set this to 1.", name, found > stated[name])
            on_list = sum_by(household, stated[name], size) > 0
        else:
            on_list = persons > 0
        listed.append(on_list.astype(np.float64))
    raise_errors(columns.problems)
    return Households(listed[0], listed[1], on_a, on_b, on_both, 1.0, columns.table.name, tuple(columns.problems))
