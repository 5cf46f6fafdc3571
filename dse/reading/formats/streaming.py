"""A census too large for memory, read from disk as its distinct rows and how often each occurs.

No name from a file or a study enters the SQL: columns are addressed by their place, and the path is a parameter.
"""

import codecs
import glob
import gzip
import hashlib
import zlib
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from dse.problems import InputError, Problem, listing, raise_errors, refuse, suggestion
from dse.reading import limits
from dse.reading.formats.delimited import open_text
from dse.reading.formats.encodings import find_encoding, not_in_encoding
from dse.reading.formats.parquet import DAMAGE, to_frame
from dse.reading.layout import Layout
from dse.reading.source import damage_refused, format_of
from dse.reading.spelling import header_key
from dse.reading.table import Table
from dse.reading.totals import named_total
from dse.spec.file_section import Reading

PIECE_BYTES = 2**25
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "memory_limit": "1200MB",
    # Confidential rows must not spill to disk.
    "temp_directory": "",
}


def stream_table(path: Path, reading: Reading, names: Collection[str]) -> Table:
    """The named columns of a Parquet or text file. A row's number is that of its first occurrence."""
    with ThreadPoolExecutor(1) as pool, duckdb.connect(config=_SETTINGS) as database:
        checksum = pool.submit(_checksum, path)
        database.execute("SET enable_progress_bar = false")
        with path.open("rb") as file:
            kind = format_of(file.read(32))
        layout = Layout(path.name)
        try:
            if kind == "parquet":
                tally, separator = _tally_parquet(database, path, layout, names), None
            else:
                with (
                    damage_refused(path.name, "text", OSError, EOFError, zlib.error),
                    gzip.open(path) if kind == "gzip" else path.open("rb") as stream,
                ):
                    tally, separator = _tally_text(database, stream, layout, reading, names)
        except duckdb.OutOfMemoryException:
            raise _too_varied(path.name, names) from None
        if len(tally) > limits.DISTINCT_ROWS:
            raise _too_varied(path.name, names)
    frame = to_frame(tally.drop_columns(["first", "repeats"]))
    frame = layout.named(frame.rename(columns=lambda name: int(name[1:])).set_axis(tally["first"].to_numpy()))
    repeats = tally["repeats"].to_numpy().astype(np.int64)
    message = f"The file is large, so its {repeats.sum():,} rows were counted into {len(frame):,} as it was read."
    notes = (*layout.notes, Problem("streamed", message, "Only the columns in use were kept.", "note", path.name))
    table = Table(path.name, frame, checksum.result(), notes, dict(layout.skipped), reading=reading, repeats=repeats)
    return replace(table, separator=separator)


def _tally_parquet(database: duckdb.DuckDBPyConnection, path: Path, layout: Layout, names: Collection[str]) -> pa.Table:
    with damage_refused(path.name, "Parquet", *DAMAGE, duckdb.InvalidInputException, duckdb.IOException):
        layout.header = [name.strip() for name in parquet.read_schema(path).names]
        every = ", ".join(f"c{place}" for place in range(len(layout.header)))
        rows = f"read_parquet(?, hive_partitioning = false) AS file({every})"
        query = _tally_query(_places(layout, names), "file_row_number + 1", "count(*)", rows)
        return database.sql(query, params=[glob.escape(str(path.resolve()))]).to_arrow_table()


def _tally_text(
    database: duckdb.DuckDBPyConnection,
    stream: BufferedIOBase,
    layout: Layout,
    reading: Reading,
    names: Collection[str],
) -> tuple[pa.Table, str]:
    """Each piece goes through the reader of small files, so that every rule and message is the same."""
    text, tally, totals = None, pa.table({}), set()
    for piece, last in _pieces(stream, layout, reading):
        text, start = (text, 0) if text else open_text(piece, layout, reading)
        used, frame = _places(layout, names), text.rows(piece, start, last=last)
        columns = {place: frame[place] for place in used}
        for place in frame.columns.difference(used):
            # A column that is not in use can still be the one that marks a total.
            if (marked := named_total(frame[place])).any() or place in totals:
                columns[place] = frame[place].where(marked)
                totals.add(place)
        database.register("piece", pa.table({"first": frame.index.to_numpy()} | _arrays(columns)))
        counted = database.sql(_tally_query(columns, '"first"', "count(*)", "piece")).to_arrow_table()
        database.register("parts", pa.concat_tables([tally, counted], promote_options="permissive"))
        tally = database.sql(_tally_query(columns, '"first"', "sum(repeats)", "parts")).to_arrow_table()
        if len(tally) > limits.DISTINCT_ROWS:
            raise _too_varied(layout.file, names)
    assert text is not None
    return tally, text.separator


def _arrays(columns: dict[int, pd.Series]) -> dict[str, pa.Array]:
    return {f"c{place}": pa.array(column) for place, column in columns.items()}


def _tally_query(places: Collection[int], row: str, repeats: str, rows: str) -> str:
    keys = "".join(f"c{place}, " for place in sorted(places))
    return (
        f'SELECT {keys}min({row}) AS "first", {repeats}::BIGINT AS repeats FROM {rows} '
        f'GROUP BY ALL HAVING count(*) > 0 ORDER BY "first" LIMIT {limits.DISTINCT_ROWS + 1}'
    )


def _places(layout: Layout, names: Collection[str]) -> list[int]:
    headers, keys = [header_key(header) for header in layout.header], {header_key(name) for name in names}
    raise_errors(
        [
            Problem(
                "missing-column",
                "There is no such column.",
                suggestion(name, layout.header),
                "error",
                layout.file,
                name,
            )
            for name in names
            if header_key(name) not in headers
        ]
    )
    return [place for place, header in enumerate(headers) if header in keys]


def _pieces(stream: BufferedIOBase, layout: Layout, reading: Reading) -> Iterator[tuple[bytes, bool]]:
    """The text in UTF-8, cut between rows, and whether each piece is the last."""
    block = stream.read(PIECE_BYTES)
    encoding, notes = (reading.encoding, []) if reading.encoding else find_encoding(block, layout.file)
    layout.notes += notes
    decoder, rest, last = codecs.getincrementaldecoder(encoding)(), b"", False
    while not last:
        following = stream.read(PIECE_BYTES)
        # A short last piece joins the one before, so that the notes below the table stay together.
        last = len(following) < PIECE_BYTES
        try:
            text = decoder.decode(block + following if last else block, final=last)
            piece = (rest + text.encode()).removeprefix(codecs.BOM_UTF8)
        except UnicodeError:
            raise not_in_encoding(encoding, layout.file) from None
        end = len(piece) if last else _last_row_end(piece, layout.file)
        yield piece[:end], last
        block, rest = following, piece[end:]


def _last_row_end(piece: bytes, file: str) -> int:
    mark = b"\n" if b"\n" in piece else b"\r"
    last = end = piece.rfind(mark) + 1
    if not last:
        raise refuse("unreadable-file", "The text has no line ends.", "Save it as CSV or Parquet.", file)
    quotes = piece.count(b'"', 0, end) if b'"' in piece else 0
    # After an odd number of quotes, the line break is inside a value, unless a quote is a stray one.
    for _ in range(100):
        if not quotes % 2 and end:
            return end
        start = piece.rfind(mark, 0, max(end - 1, 0)) + 1
        quotes, end = quotes - piece.count(b'"', start, end), start
    return last


def _too_varied(file: str, names: Collection[str]) -> InputError:
    message = f"The columns {listing(names, 15)} have too many combinations; the limit is {limits.DISTINCT_ROWS:,}."
    return refuse("too-large", message, "Leave out any identifier, and round continuous covariates.", file)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
