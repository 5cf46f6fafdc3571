"""Parquet."""

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from dse.problems import Problem, listing
from dse.reading import limits
from dse.reading.source import damage_refused
from dse.reading.table import Table
from dse.spec.file_section import Reading

DAMAGE = (pa.ArrowException, OSError, ValueError)


def read_parquet(content: bytes, name: str, reading: Reading) -> Table:
    with damage_refused(name, "Parquet", *DAMAGE):
        file = parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns, name)
        groups = range(about.num_row_groups)
        limits.check_unpacked_size(sum(about.row_group(group).total_byte_size for group in groups), name)
        # As dictionaries, a long label takes its space once however often it repeats.
        text = [place for place in range(about.num_columns) if about.schema.column(place).physical_type == "BYTE_ARRAY"]
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=text).read()
        nested = [field.name for field in table.schema if pa.types.is_nested(field.type)]
        frame = to_frame(table.drop_columns(nested))
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    message = f"Columns that hold lists or records were left out: {listing(nested)}."
    notes = (Problem("nested-columns", message, "", "note", name),) * bool(nested)
    return Table(name, frame, None, notes, reading=reading)


def to_frame(table: pa.Table) -> pd.DataFrame:
    frame = pd.DataFrame({place: _series(column) for place, column in enumerate(table.columns)}, copy=False)
    return frame.set_axis([name.strip() for name in table.column_names], axis=1)


def _series(column: pa.ChunkedArray) -> pd.Series:
    kind = column.type
    if pa.types.is_dictionary(kind) and pa.types.is_binary(kind.value_type):
        column = column.cast(pa.dictionary(kind.index_type, pa.string()))
    elif pa.types.is_binary(kind) or pa.types.is_temporal(kind) or (pa.types.is_decimal(kind) and not kind.scale):
        column = column.cast(pa.string())
    elif pa.types.is_decimal(kind):
        column = column.cast(pa.string()).cast(pa.float64())
    elif column.null_count and pa.types.is_integer(kind):
        # As floats, long identifiers would lose their last digits.
        return column.to_pandas(types_mapper=pd.ArrowDtype)
    return column.to_pandas()
