"""Merged cells in the body of a sheet, where only the first holds the value."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from dse.problems import EXAMPLES_SHOWN, Problem
from dse.reading.headers import MergedBlock
from dse.reading.layout import Layout


def with_merges_filled(frame: pd.DataFrame, merges: Sequence[MergedBlock], layout: Layout) -> pd.DataFrame:
    """A value fills its block downwards. Sideways only a label does, and only into other columns of labels."""
    if not merges or frame.empty:
        return frame
    cells = frame.to_numpy(dtype=object, copy=True)
    has_labels = [_mostly_text(column) for column in cells.T]
    filled: dict[int, list[int]] = defaultdict(list)
    for merge in merges:
        # The frame's rows are numbered from 1.
        first, stop = frame.index.searchsorted([merge.rows.start + 1, merge.rows.stop + 1])
        left = merge.columns.start
        if first == stop or frame.index[first] != merge.rows.start + 1 or left >= cells.shape[1]:
            continue
        value = cells[first, left]
        if value is None:
            continue
        beside = [column for column in merge.columns[1 : cells.shape[1] - left] if has_labels[column]]
        for column in [left, *beside] if isinstance(value, str) else [left]:
            blanks = [row for row in range(first, stop) if cells[row, column] is None]
            cells[blanks, column] = value
            filled[column] += blanks
    for column, rows in sorted(filled.items()):
        if rows:
            # Codes that group the rows are merged all the way down. A figure merged here and there may be a sum.
            doubtful = not has_labels[column] and len(rows) < len(frame) / 3
            layout.notes.append(_remark(layout, column, frame.index[sorted(rows)], doubtful=doubtful))
    return pd.DataFrame(cells, frame.index, frame.columns, dtype=object)


def _mostly_text(column: Sequence[object]) -> bool:
    values = [cell for cell in column if cell is not None]
    return sum(isinstance(cell, str) for cell in values) > len(values) / 2


def _remark(layout: Layout, column: int, rows: pd.Index, *, doubtful: bool) -> Problem:
    return Problem(
        "merged-cells",
        "A merged cell's value was given to each row that it spans.",
        "If it is a count for those rows together, it is now counted more than once: split it." if doubtful else "",
        "warning" if doubtful else "note",
        layout.file,
        layout.name(column),
        tuple(int(row) for row in rows[:EXAMPLES_SHOWN]),
        len(rows),
    )
