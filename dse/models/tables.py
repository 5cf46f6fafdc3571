"""What the three models share in reading their tables and writing their results."""

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, group_rows
from dse.problems import refuse
from dse.reading import Source, Table, read_table
from dse.reading.columns import Columns
from dse.reading.totals import without_totals
from dse.survey.variance import critical_value

Data: TypeAlias = pd.DataFrame | Table | str | os.PathLike[str]
NORMAL_95 = float(critical_value(np.inf))


def columns_of(data: Data, name: str) -> Columns:
    """A DataFrame, which messages call `name`, or a file."""
    if isinstance(data, pd.DataFrame):
        data = Table.from_frame(data, name)
    table = data if isinstance(data, Table) else read_table(Source.from_path(Path(data)))
    table = without_totals(table)
    if not len(table.frame):
        raise refuse("empty-table", "The table has no rows.", "Check that it is the right file.", table.name)
    return Columns(table, list(table.notes))


def repeated(*keys: np.ndarray) -> Bools:
    """The rows that share all their keys with another row."""
    group = group_rows(keys, len(keys[0]))[0]
    return np.bincount(group)[group] > 1


def inconsistent(group: Ints, values: np.ndarray) -> Bools:
    """The rows of those groups that hold more than one value."""
    one = np.zeros(group.max(initial=-1) + 1, dtype=values.dtype)
    one[group] = values
    return np.isin(group, group[values != one[group]])


def with_interval(table: pd.DataFrame, floor: np.ndarray | float = 0.0) -> pd.DataFrame:
    """Adds normal 95% limits. `floor` is what was seen for certain, which the lower one does not pass."""
    estimate, margin = table["estimate"], NORMAL_95 * table["se"]
    return table.assign(ci_low=np.maximum(estimate - margin, np.minimum(floor, estimate)), ci_high=estimate + margin)
