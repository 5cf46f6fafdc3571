"""Files in, tables out. Every command and every upload reads through `read_table`."""

from dse.study.reading.files import Source, read_table
from dse.study.reading.table import Table

__all__ = ["Source", "Table", "read_table"]
