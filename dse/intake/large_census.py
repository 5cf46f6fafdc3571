"""A census that is streamed from disk: when to do so, and how its merged rows enter a study."""

import gzip
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from dse.intake.shaping.cross_tabs import wide_columns
from dse.intake.shaping.one_table import columns_in_use
from dse.intake.shaping.shaped import Shaped
from dse.reading import Source, Table, read_table
from dse.reading.columns import Columns
from dse.reading.formats.encodings import find_encoding
from dse.reading.source import Format, damage_refused, format_of
from dse.spec.file_section import Reading
from dse.spec.study_spec import Spec

# Bytes on disk from which a census is streamed, by format. A Parquet file is judged by its values too.
STREAM_FROM = {"text": 2**27, "gzip": 2**24, "parquet": 2**26}
_PARQUET_VALUES = 20_000_000
_FIRST_BYTES = 2**22
_FIRST_ROWS = 100_000
_PERSONS = "persons in the merged rows"


def is_large(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        kind = _format(path)
        if kind == "parquet":
            from pyarrow import parquet

            about = parquet.read_metadata(path)
            if about.num_rows * about.num_columns >= _PARQUET_VALUES:
                return True
        if path.stat().st_size < STREAM_FROM.get(kind, np.inf):
            return False
        from dse.reading.formats.streaming import can_stream

        return can_stream(path)
    except (OSError, ValueError):
        return False  # the ordinary reader says what is wrong


def stream_census(path: Path, spec: Spec) -> Table:
    from dse.reading.formats.streaming import stream_table

    section = spec.census
    assert section
    names = columns_in_use(spec, section)
    if section.wide or section.join:
        top = first_rows(path, section)
        names += wide_columns(top, section.wide).values() if section.wide else []
        # The others may be in a joined file.
        names = [name for name in names if top.headers_like(name) or not section.join]
    return stream_table(path, section, names)


def first_rows(path: Path, section: Reading) -> Table:
    kind = _format(path)
    if kind == "parquet":
        from pyarrow import parquet

        from dse.reading.formats.parquet import DAMAGE

        with damage_refused(path.name, "Parquet", *DAMAGE):
            file = parquet.ParquetFile(path)
            top = pa.Table.from_batches(islice(file.iter_batches(_FIRST_ROWS), 1), file.schema_arrow)
            content = pa.BufferOutputStream()
            parquet.write_table(top, content)
        return read_table(Source(path.name, content.getvalue().to_pybytes()), section)
    with gzip.open(path) if kind == "gzip" else path.open("rb") as file:
        start = file.read(_FIRST_BYTES)
    encoding = section.encoding or find_encoding(start, path.name)[0]
    text = start.decode(encoding, errors="ignore").rpartition("\n")[0]
    return read_table(Source(path.name, text.encode()), section.model_copy(update={"encoding": "utf-8"}))


def _format(path: Path) -> Format:
    with path.open("rb") as file:
        return format_of(file.read(32))


def with_repeats_counted(spec: Spec, table: Table) -> tuple[Spec, Table]:
    """The census as a table of counts. Its own count and imputed columns are checked first, as they were written."""
    assert spec.census and table.repeats is not None
    section, columns = spec.census, Columns(table)
    in_scope = Shaped.of(table).in_scope
    needed = None if in_scope is None else in_scope > 0
    amounts = {
        section.count or _PERSONS: columns.numbers(section.count, low=0, needed=needed) if section.count else 1.0
    }
    for name in section.parts.values():
        amounts[name] = columns.numbers(name, low=0, counts=True) if section.count else columns.statuses(name)
    faulty = any(problem.severity == "error" for problem in columns.problems)
    frame = table.frame.copy(deep=False)
    for name, amount in amounts.items():
        # After a fault, stand-ins let the other checks run without repeating it.
        stand_in = 0.0 if name in section.parts.values() else 1.0
        frame[table.headers_like(name)[0] if table.headers_like(name) else name] = (
            stand_in if faulty else amount * table.repeats
        )
    counted = section.model_copy(update={"count": section.count or _PERSONS})
    table = replace(table, frame=frame, notes=(*table.notes, *columns.problems))
    return spec.model_copy(update={"census": counted}), table
