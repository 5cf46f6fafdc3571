"""A grid on an Excel sheet, as it is shown. Text is never a formula."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from dse.narrative.grids import Grid
from dse.narrative.marks import SMALL

# Under the title, any scope, and the notes.
HEADER_ROW = 3
# Excel allows a sheet 31 characters, and a repeated name gets a number.
_LONGEST_NAME = 28
_FIGURE = re.compile(rf"(-?[\d,]+(?:\.(\d+))?)({SMALL}?)")
_NARROWEST, _WIDEST = 10, 60


class Book:
    def __init__(self, suffix: str = "", scope: str = "") -> None:
        """`suffix` follows every title, and `scope` stands under it."""
        self._content = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._content, {"in_memory": True})
        self.suffix = suffix
        self._scope = scope
        self._formats: dict[str, Any] = {}

    def close(self) -> bytes:
        self.workbook.close()
        return self._content.getvalue()

    def format(self, **properties: Any) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def heading(self, align: str = "left") -> Any:
        return self.format(bold=True, text_wrap=True, valign="top", align=align)

    def sheet(self, name: str, title: str, notes: Sequence[str] = ()) -> Worksheet:
        name = " ".join(re.sub(r"[^\w ]", " ", name).split())[:_LONGEST_NAME].strip() or "Table"
        # Excel keeps the name History for itself.
        taken = {"history", *(sheet.name.casefold() for sheet in self.workbook.worksheets())}
        numbered = (f"{name} {number}" for number in range(2, len(taken) + 2))
        sheet = self.workbook.add_worksheet(next(one for one in (name, *numbered) if one.casefold() not in taken))
        sheet.write_string(0, 0, title + self.suffix, self.format(bold=True, font_size=14))
        sheet.write_string(1, 0, self._scope)
        if notes:
            sheet.write_string(HEADER_ROW - 1, 0, " ".join(notes))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write_grid(self, sheet: Worksheet, grid: Grid, *, exact: bool) -> None:
        """Figures are numbers, with the decimals and marks that are shown. Unless `exact` they are rounded so too."""
        top, start = HEADER_ROW, 0
        for title, width in grid.spans:
            if width > 1:
                sheet.merge_range(top, start, top, start + width - 1, "", self.heading("center"))
            sheet.write_string(top, start, title, self.heading("center"))
            start += width
        top += 1 if grid.spans else 0
        sheet.freeze_panes(top + 1, len(grid.stubs))
        for place, column in enumerate(grid.columns):
            sheet.write_string(top, place, column.title, self.heading("left" if column.values is None else "right"))
            longest = max(map(len, [*column.text, *column.title.split(), ""]))
            sheet.set_column(place, place, min(max(longest + 2, _NARROWEST), _WIDEST))
            for row, text in enumerate(column.text):
                value = None if column.values is None else float(column.values[row])
                self._write_cell(sheet, (top + 1 + row, place), text, value, exact=exact, bold=row in grid.totals)

    def _write_cell(
        self, sheet: Worksheet, place: tuple[int, int], text: str, value: float | None, *, exact: bool, bold: bool
    ) -> None:
        figure = _FIGURE.fullmatch(text) if value is not None and math.isfinite(value) else None
        if figure:
            number, decimals, mark = figure.groups()
            pattern = "#,##0" + ("." + "0" * len(decimals) if decimals else "") + (f'"{mark}"' if mark else "")
            shown = float(number.replace(",", ""))
            sheet.write_number(*place, value if exact else shown, self.format(num_format=pattern, bold=bold))
        elif text:
            sheet.write_string(*place, text, self.format(align="left" if value is None else "right", bold=bold))


def grid_workbook(grid: Grid, title: str, notes: Sequence[str], *, scope: str = "", synthetic: bool = False) -> bytes:
    book = Book(" (synthetic data)" if synthetic else "", scope)
    book.write_grid(book.sheet(title, title, notes), grid, exact=False)
    return book.close()
