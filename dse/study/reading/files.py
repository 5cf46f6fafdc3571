"""From a file's bytes to a table."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from dse.problems import refuse
from dse.study.reading.table import Table


@dataclass(frozen=True)
class Source:
    """A file's name and bytes: an upload, or a file read from disk."""

    name: str
    content: bytes

    @classmethod
    def from_path(cls, path: Path) -> "Source":
        try:
            return cls(path.name, path.read_bytes())
        except OSError as error:
            remedy = "Check the name; a study's files are relative to the study file."
            raise refuse("unreadable-file", f"Cannot open the file: {error.strerror}.", remedy, str(path)) from None


def read_table(source: Source) -> Table:
    """Every value is kept as text, so that state 01 stays 01."""
    try:
        names = csv.open_csv(pa.BufferReader(source.content)).schema.names
        as_text = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())))
        frame = csv.read_csv(pa.BufferReader(source.content), convert_options=as_text).to_pandas()
    except (pa.ArrowInvalid, UnicodeDecodeError) as error:
        raise refuse("unreadable-file", f"Cannot read this as CSV: {error}", "Save it as CSV.", source.name) from None
    frame.index = pd.RangeIndex(2, len(frame) + 2)
    return Table(source.name, frame, hashlib.sha256(source.content).hexdigest())
