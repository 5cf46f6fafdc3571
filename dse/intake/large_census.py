"""A census that is streamed from disk: when to do so, and how its merged rows enter a study."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.source import format_of
from dse.spec.study_spec import Spec

# Bytes on disk from which a census is streamed, by format. A Parquet file is judged by its values too.
STREAM_FROM = {"text": 2**27, "gzip": 2**24, "parquet": 2**26}
_PARQUET_VALUES = 20_000_000
_PERSONS = "persons in the merged rows"


def is_large(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            kind = format_of(file.read(32))
        if kind == "parquet":
            from pyarrow import parquet

            about = parquet.read_metadata(path)
            if about.num_rows * about.num_columns >= _PARQUET_VALUES:
                return True
        return path.stat().st_size >= STREAM_FROM.get(kind, np.inf)
    except (OSError, ValueError):
        return False  # the ordinary reader says what is wrong


def stream_census(path: Path, spec: Spec) -> Table:
    from dse.reading.formats.streaming import stream_table

    assert spec.census
    names = [*spec.covariates.shared, *filter(None, [spec.census.count]), *spec.census.parts.values()]
    return stream_table(path, spec.census, names)


def with_repeats_counted(spec: Spec, table: Table) -> tuple[Spec, Table]:
    """The census as a table of counts. Its own count and imputed columns are checked first, as they were written."""
    assert spec.census and table.repeats is not None
    section, columns = spec.census, Columns(table)
    amounts = {section.count or _PERSONS: columns.numbers(section.count, low=0) if section.count else 1.0}
    for name in section.parts.values():
        amounts[name] = columns.numbers(name, low=0) if section.count else columns.statuses(name)
    faulty = any(problem.severity == "error" for problem in columns.problems)
    frame = table.frame.copy(deep=False)
    for name, amount in amounts.items():
        # After a fault, stand-ins let the other checks run without repeating it.
        frame[name] = float(name not in section.parts.values()) if faulty else amount * table.repeats
    counted = section.model_copy(update={"count": section.count or _PERSONS})
    table = replace(table, frame=frame, notes=(*table.notes, *columns.problems))
    return spec.model_copy(update={"census": counted}), table
