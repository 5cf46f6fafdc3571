"""How much a file may hold. Each limit is checked before the memory is spent, where the format allows."""

from dse.problems import refuse

FILE_BYTES = 2 * 2**30
UNPACKED_BYTES = 2 * 2**30
ROWS = 50_000_000
COLUMNS = 5_000
VALUES = 500_000_000
SHEET_CELLS = 20_000_000
# An empty cell takes memory like any other, so a sheet or a text that is mostly empty may span only so many.
SPARSE_SHEET_CELLS = 8_000_000
SPARSE_TEXT_VALUES = 20_000_000
# Mostly empty means that so many cells come to one value in a sheet, or to one byte in a text.
_SPARSE_FROM = 5
# A line of text takes about as much memory as so many values, even if it is empty.
_LINE_COST = 8
# A streamed census has no limit on its size, but on its distinct rows.
DISTINCT_ROWS = 5_000_000

_REMEDY = "Keep only the columns in use. A census in Parquet or CSV has no such limit if a study file on disk names it."


def check_file_size(size: int, file: str) -> None:
    if size > FILE_BYTES:
        raise refuse("too-large", f"The file is over the limit of {FILE_BYTES / 2**30:g} GB.", _REMEDY, file)


def check_unpacked_size(size: int, file: str) -> None:
    if size > UNPACKED_BYTES:
        message = f"Unpacked, the file is over the limit of {UNPACKED_BYTES / 2**30:g} GB."
        raise refuse("too-large", message, _REMEDY, file)


def check_shape(rows: int, columns: int, file: str) -> None:
    for size, limit, unit in ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (rows * columns, VALUES, "values")):
        if size > limit:
            raise refuse("too-large", f"The table has {size:,} {unit}, and the limit is {limit:,}.", _REMEDY, file)


def check_text(lines: int, columns: int, size: int, file: str) -> None:
    """`size` is in bytes."""
    check_shape(lines, columns, file)
    if lines * (columns + _LINE_COST) > max(SPARSE_TEXT_VALUES, _SPARSE_FROM * size):
        message = f"The text has {lines:,} lines under {columns:,} columns, and most are empty or short."
        raise refuse("too-large", f"{message} That is over the limit.", "Remove the empty lines.", file)


def check_sheet(rows: int, columns: int, filled: int, file: str) -> None:
    _check_span(f"A sheet spans {rows:,} rows by {columns:,} columns", rows * columns, filled, file)


def check_sheets(cells: int, filled: int, file: str) -> None:
    _check_span(f"The sheets span {cells:,} cells together", cells, filled, file)


def _check_span(span: str, cells: int, filled: int, file: str) -> None:
    remedy = "Clear any stray cell far from the table, or save it as CSV."
    if cells > SHEET_CELLS:
        raise refuse("too-large", f"{span}, and the limit is {SHEET_CELLS:,} cells.", remedy, file)
    if cells > max(SPARSE_SHEET_CELLS, _SPARSE_FROM * filled):
        raise refuse(
            "too-large", f"{span}, mostly empty. The limit is then {SPARSE_SHEET_CELLS:,} cells.", remedy, file
        )
