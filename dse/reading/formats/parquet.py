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
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=_plain_text_columns(about)).read()
        nested = [field.name for field in table.schema if pa.types.is_nested(field.type)]
        table = table.drop_columns(nested)
        frame = pd.DataFrame({place: to_series(column) for place, column in enumerate(table.columns)}, copy=False)
    frame = frame.set_axis([header.strip() for header in table.column_names], axis=1)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    notes = []
    if nested:
        message = f"Columns that hold lists or records were left out: {listing(nested)}."
        notes.append(Problem("nested-columns", message, "", "note", name))
    return Table(name, frame, notes=tuple(notes), reading=reading)


def _plain_text_columns(about: parquet.FileMetaData) -> list[int]:
    """Those to read as dictionaries, in which a long label takes its space once. Delta encodings do not allow it."""
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    return [
        place
        for place in range(about.num_columns)
        if about.schema.column(place).physical_type == "BYTE_ARRAY"
        and not any(encoding.startswith("DELTA") for group in groups for encoding in group.column(place).encodings)
    ]


def is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def to_series(column: pa.ChunkedArray) -> pd.Series:
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return to_series(column.cast(kind.storage_type))
    if _is_binary(kind.value_type if pa.types.is_dictionary(kind) else kind):
        column = _decoded(column)
    elif pa.types.is_temporal(kind) or (pa.types.is_decimal(kind) and not kind.scale):
        column = column.cast(pa.string())
    elif pa.types.is_decimal(kind):
        column = column.cast(pa.string()).cast(pa.float64())
    elif column.null_count and pa.types.is_integer(kind):
        # As floats, long identifiers would lose their last digits.
        return column.to_pandas(types_mapper=pd.ArrowDtype)
    return column.to_pandas()


def _is_binary(kind: pa.DataType) -> bool:
    kinds = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_fixed_size_binary, pa.types.is_binary_view)
    return any(is_kind(kind) for is_kind in kinds)


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Bytes as text where they are UTF-8. Others, such as a hash or a shape, are written as hexadecimal digits."""
    coded = column.dictionary_encode().combine_chunks()
    try:
        labels = coded.dictionary.cast(pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        labels = pa.array([_text_or_hex(value) for value in coded.dictionary.to_pylist()], pa.large_string())
    return pa.chunked_array([pa.DictionaryArray.from_arrays(coded.indices, labels)])


def _text_or_hex(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return f"0x{value.hex()}"
