"""A census too large for memory, read from disk as its distinct rows and how often each occurs."""

import codecs
import glob
import gzip
import hashlib
import zlib
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from io import BufferedIOBase
from itertools import islice
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from dse.problems import InputError, Problem, listing, raise_errors, refuse, suggestion
from dse.reading import limits
from dse.reading.formats.delimited import open_text
from dse.reading.formats.distinct_rows import MEMORY_MB, DistinctRows, connect
from dse.reading.formats.encodings import find_encoding, not_in_encoding
from dse.reading.formats.parquet import DAMAGE, is_text, to_series
from dse.reading.layout import Layout
from dse.reading.source import SIGNATURE_BYTES, damage_refused, format_of, inner_format
from dse.reading.table import Table
from dse.reading.totals import named_total
from dse.spec.file_section import Reading

PIECE_BYTES = 2**25
_SAMPLE_VALUES = 2**21
# How many line breaks one quoted value may hold, where a piece ends.
_MOST_LINES_IN_VALUE = 100
_FEWER = "Leave out any identifier, and round continuous covariates."


def stream_table(path: Path, reading: Reading, names: Collection[str]) -> Table:
    """The named columns of a Parquet or text file, and the others that have few values.

    A row's number is that of its first occurrence.
    """
    layout = Layout(path.name)
    with ThreadPoolExecutor(1) as pool, connect() as database:
        checksum = pool.submit(_checksum, path)
        with path.open("rb") as file:
            kind = format_of(file.read(SIGNATURE_BYTES))
        try:
            if kind == "parquet":
                distinct, separator = _count_parquet(database, path, layout, names), None
            else:
                with (
                    damage_refused(path.name, "text", OSError, EOFError, zlib.error),
                    gzip.open(path) if kind == "gzip" else path.open("rb") as stream,
                ):
                    distinct, separator = _count_text(database, stream, layout, reading, names)
        except duckdb.OutOfMemoryException:
            message = f"Counting the combinations of {listing(names, 15)} took more than {MEMORY_MB:,} MB of memory."
            raise refuse("too-large", message, _FEWER, path.name) from None
        if distinct.is_too_long:
            raise _too_varied(path.name, names)
    frame, repeats = distinct.result()
    message = f"The file is large, so its {repeats.sum():,} rows were counted into {len(frame):,} as it was read."
    kept = "Only the columns in use, and others with few values, were kept."
    layout.notes.append(Problem("streamed", message, kept, "note", path.name))
    return replace(layout.table(frame, reading, separator), checksum=checksum.result(), repeats=repeats)


def can_stream(path: Path) -> bool:
    """Whether the file is Parquet, or text that may be gzipped. Anything else must be read whole."""
    try:
        with path.open("rb") as file:
            if format_of(file.read(SIGNATURE_BYTES)) == "parquet":
                return True
            file.seek(0)
            return inner_format(file) == "text"
    except OSError:
        return False  # the ordinary reader says what is wrong


def _count_parquet(
    database: duckdb.DuckDBPyConnection, path: Path, layout: Layout, names: Collection[str]
) -> DistinctRows:
    """DuckDB reads the file itself, so the columns to keep are chosen beforehand, from its first rows."""
    with damage_refused(path.name, "Parquet", *DAMAGE, duckdb.InvalidInputException, duckdb.IOException):
        file = parquet.ParquetFile(path)
        schema = file.schema_arrow
        layout.header = [name.strip() for name in schema.names]
        distinct = DistinctRows(database, used=_places(layout, names))
        flat = [place for place, field in enumerate(schema) if not pa.types.is_nested(field.type)]
        sample_rows = max(_SAMPLE_VALUES // max(len(schema), 1), 1)
        sample = pa.Table.from_batches(islice(file.iter_batches(sample_rows), 1), schema)
        distinct.choose(pd.DataFrame({place: to_series(sample.column(place)) for place in flat}))

        every = ", ".join(f"c{place}" for place in range(len(schema)))
        rows = f"read_parquet($path, hive_partitioning = false) AS file({every})"
        parameters = {"path": glob.escape(str(path.resolve()))}

        def count() -> None:
            reduced = [place for place in flat if place not in distinct.whole and is_text(schema.field(place).type)]
            distinct.count_all(
                rows, "file_row_number + 1", parameters, {place: _totals(file, place) for place in reduced}
            )

        # Columns that are constant in the first rows of a sorted file can vary too much later on.
        if distinct.spare:
            with suppress(duckdb.OutOfMemoryException):
                count()
                if not distinct.is_too_long:
                    return distinct
            distinct.spare = []
        count()
        return distinct


def _totals(file: parquet.ParquetFile, place: int) -> list[str]:
    """A text column's labels that may name a total."""
    found: set[str] = set()
    for batch in file.iter_batches(_SAMPLE_VALUES, columns=[file.schema_arrow.names[place]]):
        labels = pd.Series(batch.column(0).unique().cast(pa.large_string()), dtype="str")
        found.update(labels[named_total(labels)])
    return sorted(found)


def _count_text(
    database: duckdb.DuckDBPyConnection,
    stream: BufferedIOBase,
    layout: Layout,
    reading: Reading,
    names: Collection[str],
) -> tuple[DistinctRows, str]:
    """Each piece goes through the reader of small files, so that every rule and message is the same."""
    pieces = _pieces(stream, layout, reading)
    piece, last = next(pieces)
    text, start = open_text(piece, layout, reading)
    distinct = DistinctRows(database, used=_places(layout, names))
    frame = text.rows(piece, start, last=last)
    distinct.choose(frame)
    distinct.add(frame)
    for piece, last in pieces:
        if distinct.is_too_long:
            break
        distinct.add(text.rows(piece, last=last))
    return distinct, text.separator


def _places(layout: Layout, names: Collection[str]) -> list[int]:
    """Of the named columns, found as they would be in a table that was read whole."""
    blank = pd.DataFrame(0, [1], range(len(layout.header)))
    table = layout.table(blank, Reading())
    missing = [name for name in names if not table.headers_like(name)]
    message = "There is no such column."
    raise_errors(
        [
            Problem("missing-column", message, suggestion(name, layout.header), file=layout.file, column=name)
            for name in missing
        ]
    )
    wanted = {header for name in names for header in table.headers_like(name)}
    return [place for place, header in enumerate(table.frame.columns) if header in wanted]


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
    for _ in range(_MOST_LINES_IN_VALUE):
        if not quotes % 2 and end:
            return end
        start = piece.rfind(mark, 0, max(end - 1, 0)) + 1
        quotes, end = quotes - piece.count(b'"', start, end), start
    return last


def _too_varied(file: str, names: Collection[str]) -> InputError:
    message = f"The columns {listing(names, 15)} have too many combinations; the limit is {limits.DISTINCT_ROWS:,}."
    return refuse("too-large", message, _FEWER, file)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
