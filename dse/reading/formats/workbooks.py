"""Excel and OpenDocument workbooks."""

import io
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dse.problems import EXAMPLES_SHOWN, Problem, listing, refuse, suggestion
from dse.reading import limits
from dse.reading.formats.sheets import binary, ods, xlsx
from dse.reading.formats.sheets.merged_cells import with_merges_filled
from dse.reading.formats.sheets.outline import Outline
from dse.reading.headers import MergedBlock, Top
from dse.reading.layout import TOP_ROWS, Layout
from dse.reading.source import damage_refused
from dse.reading.spelling import PADDING, cell_text, label_key
from dse.reading.table import Table
from dse.spec.file_section import Reading

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, expat.ExpatError, struct.error),
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError, LookupError),
)
# Up to here, a floating-point number holds every whole number exactly.
_EXACT_BELOW = 2**53

Cell = float | str | None


def table_sheets(content: bytes, name: str) -> list[str]:
    with damage_refused(name, "a workbook", *_DAMAGE):
        return _Book.open(content, name).tables()


def read_workbook(content: bytes, name: str, reading: Reading) -> Table:
    with damage_refused(name, "a workbook", *_DAMAGE):
        book = _Book.open(content, name)
        title = book.choose(reading.sheet)
        outline, sheet = book.outline(title), book.load(title)
        merges = outline.merges + [
            MergedBlock(range(top, bottom + 1), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        top = _top_rows(sheet, outline, TOP_ROWS + (reading.header_row or 0))
    layout = Layout(f"{name} ({title})" if reading.sheet else name)
    if len(book.loader.sheet_names) > 1 and not reading.sheet:
        message = f"Sheet '{title}' was read, since no other visible sheet holds a table."
        layout.notes.append(Problem("sheet-chosen", message, "To read another, set 'sheet'.", "note", name))
    start = layout.read_top(top, reading.header_row, merges)
    with damage_refused(name, "a workbook", *_DAMAGE):
        frame = _body(sheet, outline, start, layout)
    frame = layout.without_notes(layout.without_units(layout.without_fillers(frame)))
    _remark_on_hidden_rows(frame, outline, layout)
    return layout.table(with_merges_filled(frame, merges, layout).infer_objects(), reading)


@dataclass(frozen=True)
class _Book:
    file: str
    loader: CalamineWorkbook
    outlines: dict[str, Outline]

    @classmethod
    def open(cls, content: bytes, file: str) -> "_Book":
        if not content.startswith(b"PK"):
            in_order = binary.xls_outlines(content)
            _check_together(in_order, file)
            loader = CalamineWorkbook.from_filelike(io.BytesIO(content))
            return cls(file, loader, dict(zip(loader.sheet_names, in_order, strict=False)))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_unpacked_size(sum(part.file_size for part in archive.infolist()), file)
            parts = {part.replace("\\", "/").casefold() for part in archive.namelist()}
            if "xl/workbook.xml" in parts:
                outlines = xlsx.outlines(archive)
            elif "xl/workbook.bin" in parts:
                outlines = binary.xlsb_outlines(archive)
            elif "content.xml" in parts:
                outlines = ods.outlines(archive, file)
                _check_together(list(outlines.values()), file)
            else:
                raise refuse("unreadable-file", "This is a zip archive, not a table.", "Unzip it first.", file)
        return cls(file, CalamineWorkbook.from_filelike(io.BytesIO(content)), outlines)

    def outline(self, title: str) -> Outline:
        return self.outlines.get(title, Outline())

    def load(self, title: str) -> CalamineSheet:
        outline = self.outline(title)
        limits.check_sheet(outline.rows, outline.columns, outline.filled, self.file)
        sheet = self.loader.get_sheet_by_name(title)
        limits.check_shape(0, sheet.width, self.file)
        return sheet

    def tables(self) -> list[str]:
        """The visible sheets that hold a table; failing any, those with anything."""
        filled = [
            about.name
            for about in self.loader.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
            and about.visible == SheetVisibleEnum.Visible
            and self.outline(about.name).filled
        ]
        if len(filled) < 2:
            return filled
        columns = {title: self._columns(title) for title in filled}
        # A cover, or the empty shell of a table, has at most one column that is filled further down.
        with_body = [title for title, (_, body) in columns.items() if body > 1]
        return with_body or [title for title, (used, _) in columns.items() if used > 1] or filled

    def _columns(self, title: str) -> tuple[int, int]:
        """How many columns a sheet spans, and how many of them are well filled."""
        outline = self.outline(title)
        if outline.rows * outline.columns > limits.SPARSE_SHEET_CELLS:
            return outline.columns, outline.columns  # too costly to load just for a look
        sheet = self.load(title)
        if sheet.height < 2:
            return 0, 0
        rows = [[cell_text(value) for value in row] for row in sheet.to_python(nrows=TOP_ROWS)]
        return sheet.width, len(Top(rows).body_columns)

    def choose(self, wanted: str | None) -> str:
        titles = self.loader.sheet_names
        if wanted:
            for title in titles:
                if label_key(title) == label_key(wanted):
                    return title
            raise refuse("missing-sheet", f"There is no sheet '{wanted}'.", suggestion(wanted, titles), self.file)
        tables = self.tables()
        if not tables:
            raise refuse("empty-file", "The workbook's visible sheets are empty.", "Export it again.", self.file)
        if len(tables) > 1:
            message = f"Several sheets hold tables: {listing(tables, most=15)}."
            raise refuse(
                "ambiguous-sheet", message, "Name one with 'sheet', or save it as a file of its own.", self.file
            )
        return tables[0]


def _check_together(outlines: list[Outline], file: str) -> None:
    """The library loads all the sheets of an .xls or ODS file at once."""
    for outline in outlines:
        limits.check_sheet(outline.rows, outline.columns, outline.filled, file)
    span = sum(outline.rows * outline.columns for outline in outlines)
    limits.check_sheets(span, sum(outline.filled for outline in outlines), file)


def _rows(sheet: CalamineSheet, outline: Outline) -> Iterator[list[Cell] | None]:
    """Each row from the sheet's first, as wide as the sheet from its first column. None for an empty row."""
    indent = sheet.start[1] if sheet.start else 0
    width = max([indent + sheet.width, *(max(errors) + 1 for errors in outline.errors.values())])
    loaded = sheet.iter_rows() if sheet.height else iter(())
    last_row = max([sheet.end[0] if sheet.end else -1, *outline.errors])
    for place in range(last_row + 1):
        values = next(loaded, [])
        errors = outline.errors.get(place, {})
        if values.count("") == len(values) and not errors:
            yield None
            continue
        row = [None] * indent + [_value(value) for value in values] + [None] * (width - indent - len(values))
        for column, text in errors.items():
            row[column] = text
        yield row


def _top_rows(sheet: CalamineSheet, outline: Outline, count: int) -> list[list[str]]:
    return [[cell_text(cell) for cell in row or ()] for row in islice(_rows(sheet, outline), min(count, outline.rows))]


def _body(sheet: CalamineSheet, outline: Outline, start: int, layout: Layout) -> pd.DataFrame:
    """The rows below the header, under their numbers. Empty ones are left out before they take any memory."""
    rows: dict[int, list[Cell]] = {}
    empty = []
    for number, row in enumerate(islice(_rows(sheet, outline), start, None), start + 1):
        if row is None:
            empty.append(number)
        else:
            rows[number] = row
    layout.skip_empty(empty)
    width = len(next(iter(rows.values()), layout.header))
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), dtype=np.int64), range(width), dtype=object)


def _value(cell: object) -> Cell:
    """Numbers stay numbers, since no decimal mark is in doubt for them."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return int(cell) if abs(cell) < _EXACT_BELOW and cell % 1 == 0 else cell
    # Interned, a label takes its space once however often it repeats.
    return sys.intern(str(cell).strip(PADDING)) or None


def _remark_on_hidden_rows(frame: pd.DataFrame, outline: Outline, layout: Layout) -> None:
    hidden = np.zeros(outline.rows + 1, dtype=bool)
    for rows in outline.hidden_rows:
        hidden[rows.start + 1 : rows.stop + 1] = True
    numbers = frame.index.intersection(pd.Index(np.flatnonzero(hidden)))
    if len(numbers):
        message = "These rows are hidden or filtered out in the sheet, and were read like the others."
        remedy = "If they are not meant to count, delete them. If they are, show them again."
        examples = tuple(int(row) for row in numbers[:EXAMPLES_SHOWN])
        layout.notes.append(
            Problem("hidden-rows", message, remedy, "warning", layout.file, None, examples, len(numbers))
        )
