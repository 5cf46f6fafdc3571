"""Ages that are cut off in one file alone."""

from collections.abc import Mapping

import pandas as pd

from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.numerals import open_ended_age
from dse.spec.study_spec import Spec

_MOST_AGES = 1000


def with_uneven_tops_noted(spec: Spec, tables: Mapping[str, Shaped]) -> dict[str, Shaped]:
    return {
        role: table.noting(*(one for name in spec.covariates.continuous for one in _uneven_tops(table, name, tables)))
        for role, table in tables.items()
    }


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
