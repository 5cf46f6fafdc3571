"""What the three models share in reading their tables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, group_rows
from dse.problems import refuse
from dse.reading import Source, Table, read_table
from dse.reading.columns import Columns
from dse.reading.totals import without_totals
from dse.spec.file_section import Reading
from dse.spec.study_file import checked

Data: TypeAlias = pd.DataFrame | Table | str | os.PathLike[str]
# The study file's reading keys, as in {"decimal": ",", "sheet": "Counts"}.
ReadingKeys: TypeAlias = Mapping[str, Any]


def table_of(data: Data, name: str, keys: ReadingKeys | None = None) -> Table:
    """A file, or a DataFrame that messages call `name`. A `Table` has been read already, and stays as it is."""
    if isinstance(data, Table):
        return data
    reading = checked(Reading, keys or {})
    if isinstance(data, pd.DataFrame):
        return replace(Table.from_frame(data, name), reading=reading)
    catalog = Source.from_path(Path(reading.catalog)) if reading.catalog else None
    return read_table(Source.from_path(Path(data)), reading, catalog)


def keys_for_two(
    reading: ReadingKeys | Sequence[ReadingKeys] | None,
) -> tuple[ReadingKeys | None, ReadingKeys | None]:
    """One mapping serves both tables. A pair gives each its own."""
    if reading is None or isinstance(reading, Mapping):
        return reading, reading
    if isinstance(reading, str) or len(reading) != 2:
        raise refuse("bad-setting", "'reading' must be one mapping for both tables, or a pair of them.")
    return reading[0], reading[1]


def columns_of(data: Data, name: str, amounts: Sequence[str] = (), statuses: Sequence[str] = ()) -> Columns:
    """The table's rows of data. Rows of totals are known by its columns of counts, `amounts`, and of `statuses`."""
    table = without_totals(table_of(data, name), amounts, statuses)
    if not len(table.frame):
        raise refuse("empty-table", "The table has no rows.", "Check that it is the right file.", table.name)
    return Columns(table, list(table.notes))


def repeated(*keys: np.ndarray) -> Bools:
    """The rows that share all their keys with another row."""
    group = group_rows(keys, len(keys[0]))[0]
    return np.bincount(group)[group] > 1


def inconsistent(group: Ints, values: np.ndarray) -> Bools:
    """The rows of those groups that hold more than one value."""
    any_one_value = np.zeros(group.max(initial=-1) + 1, dtype=values.dtype)
    any_one_value[group] = values
    return np.isin(group, group[values != any_one_value[group]])
