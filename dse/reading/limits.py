"""How much a file may hold. Each limit is checked before the memory is spent, where the format allows."""

from dse.problems import refuse

FILE_BYTES = 2 * 2**30
UNPACKED_BYTES = 2 * 2**30
ROWS = 50_000_000
COLUMNS = 5_000
VALUES = 500_000_000
SHEET_CELLS = 50_000_000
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


def check_sheet(rows: int, columns: int, file: str) -> None:
    if rows * columns > SHEET_CELLS:
        message = f"A sheet spans {rows:,} rows by {columns:,} columns, and the limit is {SHEET_CELLS:,} cells."
        raise refuse("too-large", message, "Clear any stray cell far from the table, or save it as CSV.", file)
