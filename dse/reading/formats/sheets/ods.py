"""Outlines of an OpenDocument workbook, in which one element can stand for a million rows."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from dse.reading import limits
from dse.reading.formats.sheets.outline import Outline
from dse.reading.headers import MergedBlock
from dse.reading.numerals import ERROR_VALUE

_CELLS = ("table:table-cell", "table:covered-table-cell")
_CONTENT = {"table:formula"} | {
    f"office:{key}" for key in ("value-type", "value", "string-value", "date-value", "time-value", "boolean-value")
}


def outlines(archive: ZipFile, file: str) -> dict[str, Outline]:
    walk, parser = _Walk(file), expat.ParserCreate()
    parser.StartElementHandler = walk.start
    parser.EndElementHandler = walk.end
    parser.CharacterDataHandler = walk.text
    parser.ParseFile(archive.open("content.xml"))
    return walk.outlines


@dataclass
class _Walk:
    file: str
    outlines: dict[str, Outline] = field(default_factory=dict)
    sheet: Outline = field(default_factory=Outline)
    # What the current row's and cell's elements stand for.
    rows: range = range(0)
    columns: range = range(0)
    # The text of the current cell, if it is a formula's: only the text shows that it gave an error.
    shown: list[str] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.columns = _following(self.columns, attributes.get("table:number-columns-repeated", "1"))
            self._add_cell(attributes)
        elif tag == "table:table-row":
            self.rows = _following(self.rows, attributes.get("table:number-rows-repeated", "1"))
            self.columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheet.hide(self.rows.start, len(self.rows))
        elif tag == "table:table":
            self.sheet, self.rows = Outline(), range(0)
            self.outlines[attributes.get("table:name", "")] = self.sheet

    def text(self, text: str) -> None:
        if self.shown is not None:
            self.shown.append(text)

    def end(self, tag: str) -> None:
        if tag not in _CELLS or self.shown is None:
            return
        shown, self.shown = "".join(self.shown).strip(), None
        if re.fullmatch(ERROR_VALUE, shown):
            limits.check_sheet(self.sheet.rows, self.sheet.columns, self.sheet.filled, self.file)
            for row in self.rows:
                for column in self.columns:
                    self.sheet.add_error(row, column, shown)

    def _add_cell(self, attributes: dict[str, str]) -> None:
        if _CONTENT.isdisjoint(attributes):
            return
        # Repeats are counted once, or a few bytes could pass for a well-filled sheet.
        self.sheet.add_cells(self.rows.stop - 1, self.columns.stop - 1)
        if "table:formula" in attributes or attributes.get("calcext:value-type") == "error":
            self.shown = []
        height = int(attributes.get("table:number-rows-spanned", "1"))
        width = int(attributes.get("table:number-columns-spanned", "1"))
        if height > 1 or width > 1:
            top, left = self.rows.start, self.columns.start
            self.sheet.merges.append(MergedBlock(range(top, top + height), range(left, left + width)))


def _following(previous: range, count: str) -> range:
    return range(previous.stop, previous.stop + max(int(count), 1))
