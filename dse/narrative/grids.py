"""A table as it is printed. A page, the report and a spreadsheet all draw it from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from dse.arrays import Floats
from dse.coverage.tables.groups import Breakdown
from dse.narrative.conventions import USUAL, Conventions
from dse.narrative.marks import SMALL, SUPPRESSED, WITHHELD
from dse.narrative.presentation import as_text, error_column, with_method_names
from dse.narrative.wording import NO_ERROR, column_title
from dse.spec.report_sections import KeptTable

_EVERYONE = "All"


@dataclass(frozen=True)
class Column:
    title: str
    text: Sequence[str]
    values: Floats | None = None  # at full precision; None for a column of words
    group: str = ""  # a heading that it shares with its neighbours
    is_error: bool = False  # of the column before it, from which it is never parted


@dataclass(frozen=True, eq=False)
class Grid:
    stubs: Sequence[Column]  # those that name the rows
    body: Sequence[Column]
    totals: frozenset[int] = frozenset()  # the rows that are margins

    @classmethod
    def of(cls, table: pd.DataFrame, conventions: Conventions = USUAL, stubs: int | None = None) -> "Grid":
        """Without its empty columns. By default the columns of words that come first are the stubs."""
        table = with_method_names(conventions.renamed(table))
        columns = [_column(table, str(name), conventions) for name in table.columns]
        columns = [column for column in columns if any(column.text) or not len(table)]
        if stubs is None:
            stubs = next((place for place, column in enumerate(columns) if column.values is not None), 1)
        return cls(columns[:stubs], columns[stubs:])

    @classmethod
    def of_text(cls, values: pd.DataFrame, text: pd.DataFrame) -> "Grid":
        """From cells that are worded already, and the numbers behind them."""
        columns = [
            Column(
                str(title),
                cells.astype("str").tolist(),
                values[title].to_numpy(dtype=float) if pd.api.types.is_numeric_dtype(values[title]) else None,
            )
            for title, cells in text.items()
        ]
        stubs = next((place for place, column in enumerate(columns) if column.values is not None), 1)
        return cls(columns[:stubs], columns[stubs:])

    @property
    def columns(self) -> list[Column]:
        return [*self.stubs, *self.body]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.text for column in self.columns), strict=True))

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings, each with its width. Empty where there is none."""
        groups = [column.group for column in self.columns]
        return [(group, len(list(run))) for group, run in groupby(groups)] if any(groups) else []

    @property
    def has_small_samples(self) -> bool:
        return any(text.endswith(SMALL) for column in self.body for text in column.text)

    def in_panels(self, most_columns: int) -> list["Grid"]:
        """Split to fit a page, about evenly, with the stubs repeated. A heading's columns stay together if they can."""
        room = max(most_columns - len(self.stubs), 2)
        runs: list[list[Column]] = []
        for group, columns in groupby(self.body, lambda column: column.group):
            run = list(columns)
            runs += [run] if group and len(run) <= room else _with_their_errors(run)
        width = len(self.body) / max(np.ceil(len(self.body) / room), 1)
        panels: list[list[Column]] = [[]]
        for run in runs:
            if panels[-1] and (len(panels[-1]) >= width or len(panels[-1]) + len(run) > room):
                panels.append([])
            panels[-1] += run
        return [replace(self, body=panel) for panel in panels]


def _with_their_errors(columns: Sequence[Column]) -> list[list[Column]]:
    runs: list[list[Column]] = []
    for column in columns:
        if column.is_error and runs:
            runs[-1].append(column)
        else:
            runs.append([column])
    return runs


def _column(table: pd.DataFrame, name: str, conventions: Conventions) -> Column:
    column = table[name]
    numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    values = column.to_numpy(dtype=float) if numeric else None
    is_error = error_column(name, table) == name
    return Column(conventions.column_title(name), as_text(name, table).tolist(), values, is_error=is_error)


def figures_down(table: pd.DataFrame, rows: Mapping[str, Sequence[str | None]], titles: Sequence[str]) -> Grid:
    """A table of one row, set upright. Each of `rows` names the column that goes under each title, if any."""
    body = [
        Column(
            title,
            [as_text(name, table).iloc[0] if name else "" for name in names],
            np.array([table[name].iloc[0] if name else np.nan for name in names], dtype=float),
        )
        for title, names in zip(titles, zip(*rows.values(), strict=True), strict=True)
    ]
    return Grid([Column("", list(rows))], body)


def indicator_columns(
    table: pd.DataFrame, indicators: Sequence[str], conventions: Conventions, group: str = ""
) -> list[Column]:
    """From rows of `components_table`: each indicator with its SE, marked where it is small or withheld."""
    table = conventions.renamed(table)
    small, withheld = table["small_sample"].eq(True), table["note"].eq(SUPPRESSED)
    columns = []
    for name in map(conventions.name_of, indicators):
        column, errors = _column(table, name, conventions), error_column(name, table)
        text = pd.Series(column.text, table.index, dtype="str")
        if errors:
            text = text.mask(small & (text != ""), text + SMALL)
        columns.append(replace(column, text=text.mask(withheld, WITHHELD).tolist(), group=group))
        if errors:
            error = _column(table, errors, conventions)
            # A sample of one status shows no variation, which is not to say that there is none.
            shown = [cell if se > NO_ERROR else "" for cell, se in zip(error.text, table[errors], strict=True)]
            columns.append(replace(error, title="SE", text=shown, group=group))
    return columns


def crossed_grid(parts: Mapping[Breakdown, pd.DataFrame], layout: KeptTable, conventions: Conventions) -> Grid:
    """`parts` are those of `crossed_parts`. Subtotals follow their rows, and the margins come last."""
    tables = {split.by: table for split, table in parts.items()}
    keys = _row_keys(tables, layout.rows)

    def lined_up(level: str | None) -> pd.DataFrame:
        """The rows for `keys`, within one level of the columns or within all."""
        found = []
        for depth in range(len(layout.rows) + 1):
            names = layout.rows[:depth]
            table = tables[names] if level is None else tables[(*names, str(layout.columns))]
            table = table if level is None else table[table[layout.columns] == level]
            place = {key: row for row, key in enumerate(keys) if len(key) == depth}
            found.append(table.set_axis([place[key] for key in _keys(table, names)]))
        return pd.concat(found).reindex(range(len(keys)))

    body, everyone = [], ""
    if layout.columns:
        levels = tables[(layout.columns,)][layout.columns].tolist()
        for level in levels:
            body += indicator_columns(lined_up(level), layout.indicators, conventions, str(level))
        everyone = f"{_EVERYONE} together" if _EVERYONE in levels else _EVERYONE
    body += indicator_columns(lined_up(None), layout.indicators, conventions, everyone)
    stubs = [
        Column(column_title(name), [_stub(key, depth) for key in keys]) for depth, name in enumerate(layout.rows)
    ] or [Column("", ["Everyone"])]
    return Grid(stubs, body, frozenset(row for row, key in enumerate(keys) if len(key) < len(layout.rows)))


def _keys(table: pd.DataFrame, names: Sequence[str]) -> list[tuple[str, ...]]:
    return list(map(tuple, table[list(names)].to_numpy()))


def _row_keys(tables: Mapping[tuple[str, ...], pd.DataFrame], rows: tuple[str, ...]) -> list[tuple[str, ...]]:
    within: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for depth in range(1, len(rows) + 1):
        for key in _keys(tables[rows[:depth]], rows[:depth]):
            within.setdefault(key[:-1], []).append(key)

    def under(key: tuple[str, ...]) -> list[tuple[str, ...]]:
        return [*(one for inner in within.get(key, ()) for one in under(inner)), key]

    return under(())


def _stub(key: tuple[str, ...], depth: int) -> str:
    if depth < len(key):
        return str(key[depth])
    return _EVERYONE if depth == len(key) else ""


def content_grid(table: pd.DataFrame, conventions: Conventions) -> Grid:
    """From `ContentError.table`."""
    limits = {"": "Value", "_low": conventions.column_title("ci_low"), "_high": conventions.column_title("ci_high")}
    body = [
        replace(_column(table, f"{source}_persons", conventions), title=source.capitalize(), group="Matched persons")
        for source in ("census", "survey")
    ]
    for name in ("net_difference_pct", "inconsistency_pct"):
        for ending, title in limits.items():
            body.append(replace(_column(table, name + ending, conventions), title=title, group=column_title(name)))
    body.append(Column("Rating", table["inconsistency"].tolist(), group=column_title("inconsistency_pct")))
    withheld = table["inconsistency"].eq(SUPPRESSED).tolist()
    for place, column in enumerate(body):
        text = [
            WITHHELD if hidden and cell in ("", SUPPRESSED) else cell
            for cell, hidden in zip(column.text, withheld, strict=True)
        ]
        if column.group == column_title("net_difference_pct"):
            text[-1] = ""  # there is none overall
        body[place] = replace(column, text=text)
    return Grid([Column("Category", [*table["category"][:-1], _EVERYONE])], body, frozenset([len(table) - 1]))


def cross_grid(counts: pd.DataFrame) -> Grid:
    """From `ContentError.cross_table`, with its margins."""
    values = np.vstack([counts.to_numpy(), counts.sum().to_numpy()])
    values = np.column_stack([values, values.sum(axis=1)])
    names = [*counts.index, _EVERYONE]
    body = [
        Column(name, [f"{count:,.0f}" for count in column], column, "In the survey")
        for name, column in zip(names, values.T, strict=True)
    ]
    return Grid([Column("In the census", names)], body, frozenset([len(counts)]))
