"""The distinct rows of a large file, and how often each occurs.

Totals can be marked in a column that the study does not use. So such a column is kept whole if it has few values, and
is otherwise reduced to the labels that may name a total.

Nothing from a file or a study enters the SQL: columns are addressed by their place, and values are parameters.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Ints
from dse.reading import limits
from dse.reading.formats.parquet import to_series
from dse.reading.missing_marks import NOT_KEPT
from dse.reading.totals import named_total

MEMORY_MB = 1200
# Each thread has buffers and a hash table of its own, all within the one limit on memory.
_MOST_THREADS = 2
# A spare column has at most so many values, and all of them together leave at most so many distinct rows.
FEW_VALUES = 1000
FEW_ROWS = 500_000


def connect() -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": f"{MEMORY_MB}MB",
            "threads": min(os.cpu_count() or 1, _MOST_THREADS),
            # Confidential rows must not spill to disk.
            "temp_directory": "",
        }
    )
    database.execute("SET enable_progress_bar = false")
    return database


@dataclass
class DistinctRows:
    """Columns go by their place in the file."""

    database: duckdb.DuckDBPyConnection
    used: list[int]
    # The columns that are not in use but are kept whole, and those that are reduced.
    spare: list[int] = field(default_factory=list)
    reduced: set[int] = field(default_factory=set)
    counted: pa.Table = field(default_factory=lambda: pa.table({}))

    @property
    def whole(self) -> list[int]:
        return [*self.used, *self.spare]

    @property
    def is_too_long(self) -> bool:
        return len(self.counted) > limits.DISTINCT_ROWS

    def choose(self, frame: pd.DataFrame) -> None:
        """Takes as spare the columns that these rows can afford, starting from those with fewest values."""
        sizes = {place: frame[place].nunique() for place in frame.columns if place not in self.used}
        candidates = [place for place in sorted(sizes, key=sizes.__getitem__) if sizes[place] <= FEW_VALUES]
        self.spare = []
        if not candidates:
            return
        groups = np.zeros(len(frame), dtype=np.int64)
        for place in self.used:
            groups = _split(groups, frame[place])
        most = max(min(FEW_ROWS, limits.DISTINCT_ROWS), groups.max(initial=0) + 1)
        for place in candidates:
            if (finer := _split(groups, frame[place])).max(initial=0) < most:
                self.spare.append(place)
                groups = finer

    def add(self, frame: pd.DataFrame) -> None:
        """Counts some more rows of a text file."""
        piece = self._merged(self._rows(frame, np.ones(len(frame), dtype=np.int64)))
        for name in piece.column_names:
            if len(self.counted) and name not in self.counted.column_names:
                self.counted = self.counted.append_column(name, pa.repeat(NOT_KEPT, len(self.counted)))
        self.counted = self._merged(pa.concat_tables([self.counted, piece], promote_options="permissive"))
        self._narrow()

    def count_all(self, rows: str, number: str, parameters: Mapping[str, str], totals: Mapping[int, list[str]]) -> None:
        """Counts the rows of an SQL table at once. `totals` has the labels to keep of each column that is not whole."""
        labels = {f"totals{place}": found for place, found in totals.items() if found}
        self.reduced = {place for place, found in totals.items() if found}
        keys = [f"c{place}" for place in self.whole]
        for place in self.reduced:
            keys.append(f"if(list_contains($totals{place}, c{place}), c{place}, '{NOT_KEPT}') AS c{place}")
        query = _query(keys, number, "count(*)", rows)
        self.counted = self.database.sql(query, params={**parameters, **labels}).to_arrow_table()
        if not self.is_too_long:
            self._narrow()

    def result(self) -> tuple[pd.DataFrame, Ints]:
        """The distinct rows under the number of their first occurrence, and how often each occurs."""
        places = sorted(int(name[1:]) for name in self.counted.column_names if name not in ("first", "repeats"))
        frame = pd.DataFrame(
            {place: to_series(self.counted[f"c{place}"]) for place in places}, range(len(self.counted))
        )
        return frame.set_axis(self.counted["first"].to_numpy()), self.counted["repeats"].to_numpy().astype(np.int64)

    def _narrow(self) -> None:
        """Reduces the spare columns that have turned out to vary too much."""
        is_small = len(self.counted) <= min(FEW_ROWS, limits.DISTINCT_ROWS)
        if not self.spare or (is_small and all(len(self.counted[f"c{p}"].unique()) <= FEW_VALUES for p in self.spare)):
            return
        frame, repeats = self.result()
        self.choose(frame[self.whole])
        self.counted = self._merged(self._rows(frame, repeats))

    def _rows(self, frame: pd.DataFrame, repeats: Ints) -> pa.Table:
        columns = {f"c{place}": pa.array(frame[place]) for place in self.whole}
        for place in frame.columns.difference(self.whole):
            marked = named_total(frame[place])
            if marked.any() or place in self.reduced:
                self.reduced.add(place)
                columns[f"c{place}"] = pa.array(frame[place].astype("str").where(marked, NOT_KEPT))
        return pa.table(columns | {"first": frame.index.to_numpy(), "repeats": repeats})

    def _merged(self, rows: pa.Table) -> pa.Table:
        self.database.register("rows", rows)
        keys = [name for name in rows.column_names if name not in ("first", "repeats")]
        return self.database.sql(_query(keys, '"first"', "sum(repeats)", '"rows"')).to_arrow_table()


def _split(groups: Ints, column: pd.Series) -> Ints:
    """Numbers the groups anew, after splitting each by a column's values."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    return pd.factorize(groups * len(values) + codes)[0]


def _query(keys: list[str], number: str, repeats: str, rows: str) -> str:
    columns = ", ".join([*keys, f'min({number}) AS "first"', f"{repeats}::BIGINT AS repeats"])
    order = f'ORDER BY "first" LIMIT {limits.DISTINCT_ROWS + 1}'
    return f"SELECT {columns} FROM {rows} GROUP BY ALL HAVING count(*) > 0 {order}"
