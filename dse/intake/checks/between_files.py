"""What only another file can reveal: a total under a name of its own, and ages cut off in one file alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.problems import Problem
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.numerals import open_ended_age
from dse.reading.totals import dropped
from dse.spec.study_spec import Spec

_MOST_AGES = 1000


def cross_checked(spec: Spec, tables: Mapping[str, Table]) -> dict[str, Table]:
    """`tables` must agree in their spellings already."""
    checked = dict(tables)
    if spec.census and spec.census.count and spec.census.totals != "keep":
        for name in spec.covariates.shared:
            if name not in spec.covariates.continuous:
                checked["census"] = _without_named_total(checked["census"], spec.census.count, name, tables["p_sample"])
    for role, table in checked.items():
        found = [problem for name in spec.covariates.continuous for problem in _uneven_tops(table, name, tables)]
        notes = [note for note in table.notes if note.code != "uneven-top"]
        checked[role] = replace(table, notes=(*notes, *found))
    return checked


def _without_named_total(census: Table, count: str, name: str, survey: Table) -> Table:
    """A category such as "New Zealand" that the survey lacks, and that counts exactly as many as all the others."""
    columns = Columns(census)
    labels, counts = columns.labels(name), columns.numbers(count, low=0)
    if len(labels.categories) < 3 or not np.isfinite(counts).all():
        return census
    repeats = 1 if census.repeats is None else census.repeats
    sums = sum_by(labels.codes.astype(np.int64), counts * repeats, len(labels.categories))
    largest = int(sums.argmax())
    if not sums[largest] or not np.isclose(2 * sums[largest], sums.sum(), rtol=1e-9, atol=0):
        return census
    label, surveyed = labels.categories[largest], Columns(survey).labels(name).categories
    if label in surveyed or not len(surveyed):
        return census
    message = f"Left out as a total: {name} '{label}' is not in {survey.name}, and the other rows add up to it."
    return dropped(
        census, labels.codes == largest, message, 'If it is a real category, set totals = "keep".', "warning"
    )


def _uneven_tops(table: Table, name: str, tables: Mapping[str, Table]) -> list[Problem]:
    headers = table.headers_like(name)
    if len(headers) != 1 or pd.api.types.is_numeric_dtype(table.frame[headers[0]]):
        return []
    written = table.frame[headers[0]].unique()
    tops = [age for value in written[:_MOST_AGES] if (age := open_ended_age(str(value))) > 0]
    if not tops:
        return []
    beyond = [other.name for other in tables.values() if (Columns(other).numbers(name) > min(tops)).any()]
    if not beyond:
        return []
    message = f"Everyone from {min(tops):g} up is read as {min(tops):g} here, but {beyond[0]} has higher values."
    remedy = "Cut every file off at the same value, or keep cuts and knots at or below it."
    return [Problem("uneven-top", message, remedy, "warning", table.name, headers[0])]
