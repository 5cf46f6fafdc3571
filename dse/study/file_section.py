"""What every table's section has: its file, and how to read it."""

from dse.study.section import Section


class TableSection(Section):
    file: str | None = None
    count: str | None = None
