"""From a file's bytes to a table. A format's library is imported only when such a file comes."""

import hashlib
import io
from dataclasses import replace

from dse.problems import refuse
from dse.reading.formats.delimited import read_text
from dse.reading.source import FORMATS, Source, format_of, inner_format, unpacked
from dse.reading.table import Table
from dse.spec.file_section import Reading


def read_table(source: Source, reading: Reading | None = None, catalog: Source | None = None) -> Table:
    """`catalog` holds the value labels of a SAS file."""
    content, name, reading = unpacked(source), source.name, reading or Reading()
    match kind := format_of(content):
        case "text":
            table = read_text(content, name, reading)
        case "workbook":
            from dse.reading.formats.workbooks import read_workbook

            table = read_workbook(content, name, reading)
        case "parquet":
            from dse.reading.formats.parquet import read_parquet

            table = read_parquet(content, name, reading)
        case "dta" | "sav" | "sas7bdat" | "xport":
            from dse.reading.formats.labelled import read_labelled

            table = read_labelled(content, kind, name, reading, catalog)
        case _:
            raise refuse("unreadable-file", "This is not a table in a known format.", f"Save it as {FORMATS}.", name)
    checksum = hashlib.sha256(source.content).hexdigest()
    return replace(table, checksum=checksum, skipped=dict(table.skipped), source=source, catalog=catalog)


def sheet_names(source: Source) -> list[str]:
    """The sheets that hold tables; none unless the file is a workbook."""
    if inner_format(io.BytesIO(source.content)) != "workbook":
        return []
    from dse.reading.formats.workbooks import table_sheets

    return table_sheets(unpacked(source), source.name)
