"""Files in, tables out. Every command and every upload reads through `read_table`."""

from dse.reading.files import read_table, sheet_names
from dse.reading.source import Source
from dse.reading.table import Table

__all__ = ["Source", "Table", "read_table", "sheet_names"]
