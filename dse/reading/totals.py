"""Rows that add up other rows. Left in, they would count everyone twice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools, Floats, Ints, group_rows
from dse.problems import EXAMPLES_SHOWN, InputError, Problem, Severity
from dse.reading.numerals import matching, with_mark
from dse.reading.spelling import as_text
from dse.reading.table import Table

_TOTAL = (
    r"(grand |sub-? ?|overall )?totals?|totaal|totale|totalt|total g[eé]n[eé]ral|sum|summe|gesamt|insgesamt"
    r"|итого|всего|合计|合計|总计"
)
_SURE = rf"(?i)^\s*({_TOTAL})\s*:?\s*$"
# These are totals only if the figures say so: "All" or "Total loss" can be a real category.
_POSSIBLE = rf"(?i)^\s*(({_TOTAL})([\s:,(].*)?|.+ total|all( .+)?|both( sexes)?|persons|overall|ensemble)\s*$"


def named_total(column: pd.Series, pattern: str = _POSSIBLE) -> Bools:
    if isinstance(column.dtype, pd.StringDtype):
        text = pa.chunked_array(pa.array(column))
        return matching(text, pattern) if _has_letters(text) else np.zeros(len(column), dtype=bool)
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = column.array
    elif column.dtype == object:
        labels = as_text(column)
    else:
        return np.zeros(len(column), dtype=bool)
    found = matching(pa.array(labels.categories.astype("str")), pattern)
    return np.append(found, False)[labels.codes] if found.any() else np.zeros(len(column), dtype=bool)


def without_totals(table: Table) -> Table:
    frame, choice = table.frame, table.reading.totals
    if choice == "keep" or len(frame) < 2:
        return table
    possible = {place: rows for place in range(frame.shape[1]) if (rows := named_total(frame.iloc[:, place])).any()}
    if not possible and not _may_end_in_bare_total(frame):
        return table
    repeats = np.ones(len(frame), dtype=np.int64) if table.repeats is None else table.repeats
    amounts = _amounts(frame, repeats)
    sure = {place: rows for place in possible if (rows := named_total(frame.iloc[:, place], _SURE)).any()}
    last = np.arange(len(frame)) == len(frame) - 1
    bare = [last] if not possible else []
    for marks in (list(possible.values()), list(sure.values()), *([rows] for rows in possible.values()), bare):
        if marks and _add_up(marks, amounts):
            message = "Left out as a total of other rows, which add up to it."
            return without_totals(dropped(table, np.any(marks, axis=0), message))
    if not sure:
        return table
    rows = np.any(list(sure.values()), axis=0)
    if choice == "skip":
        return dropped(table, rows, "Left out as a total, as 'totals' says.")
    if repeats[rows].sum() == 1 and (rows[-1] or rows[0]):
        message = "Left out as a total, though the other rows do not add up to it."
        remedy = 'Check that no rows are missing. If it is a record, set totals = "keep".'
        return dropped(table, rows, message, remedy, "warning")
    message = "These rows are called totals, but the other rows do not add up to them."
    remedy = 'Set totals = "skip" to leave them out, or totals = "keep" if this is a real category.'
    examples, column = _examples(table, rows), frame.columns[next(iter(sure))]
    count = int(repeats[rows].sum())
    raise InputError(Problem("ambiguous-totals", message, remedy, "error", table.name, column, examples, count))


def _has_letters(text: pa.ChunkedArray) -> bool:
    """From the raw bytes, which spares a column of weights the far slower pattern."""
    buffers = (chunk.buffers()[2] for chunk in text.chunks)
    return any(np.frombuffer(buffer, np.uint8).max(initial=0) >= ord("A") for buffer in buffers if buffer)


def _may_end_in_bare_total(frame: pd.DataFrame) -> bool:
    """Whether the last row alone lacks a label."""
    blank = np.flatnonzero(frame.iloc[-1:].isna().to_numpy()[0])
    return len(frame) > 3 and any(frame.iloc[:-1, place].notna().all() for place in blank)


def _amounts(frame: pd.DataFrame, repeats: Ints) -> list[Floats]:
    """Each column that holds numbers, under either decimal mark."""
    amounts = []
    for _, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            amounts.append(column.to_numpy(dtype=np.float64, na_value=np.nan))
            continue
        labels = as_text(column)
        for mark in ".,":
            values = with_mark(pa.array(labels.categories), mark)
            if np.isfinite(values).any():
                amounts.append(np.append(values, np.nan)[labels.codes])
    return [np.where(np.isfinite(values), values, 0) * repeats for values in amounts]


def _add_up(marks: list[Bools], amounts: list[Floats]) -> bool:
    """Whether, in some column, each kind of total (by state, by sex, overall) sums to what the other rows do."""
    kind, example = group_rows(marks, len(marks[0]))
    if np.any(marks, axis=0)[example[0]]:
        return False
    sizes = np.bincount(kind)
    for values in amounts:
        sums = np.bincount(kind, values)
        # Totals are fewer than their parts, unless each has only one, which proves nothing.
        if sums[0] > 1 and (sizes[1:] < sizes[0]).all() and np.allclose(sums[1:], sums[0], rtol=1e-6, atol=0):
            return True
    return False


def _examples(table: Table, rows: Bools) -> tuple[int, ...]:
    return tuple(int(row) for row in table.frame.index[rows][:EXAMPLES_SHOWN])


def dropped(table: Table, rows: Bools, message: str, remedy: str = "", severity: Severity = "note") -> Table:
    count = int(rows.sum() if table.repeats is None else table.repeats[rows].sum())
    note = Problem("skipped-totals", message, remedy, severity, table.name, None, _examples(table, rows), count)
    return replace(
        table,
        frame=table.frame[~rows],
        repeats=None if table.repeats is None else table.repeats[~rows],
        notes=(*table.notes, note),
        skipped={**table.skipped, "totals": table.skipped.get("totals", 0) + count},
    )
