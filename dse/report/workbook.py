"""The report as an Excel workbook, at full precision and with Excel's own charts. Text is never a formula."""

import io
import math
import re
from collections.abc import Iterable, Sequence

import pandas as pd
import xlsxwriter

from dse.charts.curves import QUANTITY_TITLES
from dse.charts.theme import PALETTE, UNDERCOUNT_AXIS, colour
from dse.coverage.registry import label
from dse.narrative.presentation import with_method_names
from dse.narrative.wording import column_title
from dse.report.content import Report
from dse.report.parts import Part

_HEADER_ROW = 3
_MOST_CHARTED = 80
_ROWS_A_CHART = 17
# Excel allows a sheet 31 characters, and a repeated name gets a number.
_LONGEST_NAME = 28


def to_workbook(report: Report) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book, " (synthetic data)" if report.synthetic else "", " ".join(report.scope))
        headline = [("Study", report.title), ("How many", report.headline)]
        headline += [("Could move it", text) for text in report.doubts]
        writer.pairs("Findings", [*headline, *report.findings.items(), *report.facts.items()])
        for part in report.parts:
            writer.part(part)
        problems = [("Warning", text) for text in (*report.doubts, *report.warnings)]
        problems += [("Note", text) for text in report.notes]
        writer.pairs("Warnings", problems or [("Warnings", "None.")])
        writer.part(Part("Inputs", "The files read, with their SHA-256 checksums.", report.inputs))
        first, *others = report.settings.splitlines()
        writer.pairs("Reproduce", [*report.reproduction.items(), ("Settings", first), *(("", line) for line in others)])
    return content.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, suffix: str, scope: str) -> None:
        """`suffix` follows every title, and `scope` stands under it."""
        self._book = book
        self._suffix = suffix
        self._scope = scope
        self._title = book.add_format({"bold": True, "font_size": 14})
        self._heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        self._prose = book.add_format({"text_wrap": True, "valign": "top"})
        self._whole, self._fraction = (book.add_format({"num_format": pattern}) for pattern in ("#,##0", "0.000"))

    def _sheet(self, title: str) -> xlsxwriter.worksheet.Worksheet:
        name = re.sub(r"[^\w ]", " ", title)[:_LONGEST_NAME].strip()
        taken = {sheet.name.casefold() for sheet in self._book.worksheets()}
        sheet = self._book.add_worksheet(f"{name} {len(taken)}" if name.casefold() in taken else name)
        sheet.write_string(0, 0, title + self._suffix, self._title)
        sheet.write_string(1, 0, self._scope)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def pairs(self, title: str, rows: Iterable[tuple[str, str]]) -> None:
        sheet = self._sheet(title)
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, 110)
        for row, (heading, text) in enumerate(rows, 2):
            sheet.write_string(row, 0, heading, self._heading)
            sheet.write_string(row, 1, text, self._prose)

    def part(self, part: Part) -> None:
        sheet = self._sheet(part.title)
        table = with_method_names(part.table)
        sheet.write_string(_HEADER_ROW - 1, 0, part.text)
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        for column, (name, values) in enumerate(table.items()):
            sheet.write_string(_HEADER_ROW, column, column_title(str(name)), self._heading)
            numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
            style = self._whole if numeric and (values.abs().max() >= 1000 or name == "rows") else self._fraction
            sheet.set_column(column, column, 14 if numeric else 24)
            for row, value in enumerate(values, _HEADER_ROW + 1):
                if numeric and math.isfinite(value):
                    sheet.write_number(row, column, value, style)
                elif not numeric and pd.notna(value):
                    sheet.write_string(row, column, str(value))
        charts = self._curve_charts(sheet.name, part.table) if "quantity" in table else []
        if part.labels and len(table) <= _MOST_CHARTED:
            charts.append(self._undercount_chart(sheet.name, table, part.labels))
        for place, chart in enumerate(charts):
            sheet.insert_chart(_HEADER_ROW + 2 + _ROWS_A_CHART * place, len(table.columns) + 1, chart)

    def _undercount_chart(self, sheet: str, table: pd.DataFrame, labels: Sequence[str]) -> object:
        chart = self._book.add_chart({"type": "bar"})
        rate = table["undercount_pct"]
        bars = {
            f"{side}_values": _literal((table[f"undercount_pct_{end}"] - rate).abs())
            for side, end in (("plus", "high"), ("minus", "low"))
        }
        series = {
            "categories": _cells(sheet, table, table.index, *labels),
            "values": _cells(sheet, table, table.index, "undercount_pct"),
        }
        chart.add_series(series | {"fill": {"color": PALETTE[2]}, "gap": 60, "x_error_bars": {"type": "custom"} | bars})
        chart.set_title({"name": f"With 95% intervals{self._suffix}", "name_font": {"size": 11}})
        chart.set_x_axis({"name": UNDERCOUNT_AXIS, "num_format": "0.0"})
        chart.set_y_axis({"reverse": True, "label_position": "low"})
        chart.set_legend({"none": True})
        chart.set_size({"width": 720, "height": 160 + 20 * len(table)})
        return chart

    def _curve_charts(self, sheet: str, table: pd.DataFrame) -> list[object]:
        charts = []
        for quantity, rows in table.groupby("quantity", sort=False):
            chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
            for method, curve in rows.groupby("method", sort=False):
                series = {
                    key: _cells(sheet, table, curve.index, column)
                    for key, column in (("categories", "position"), ("values", "value"))
                }
                chart.add_series(
                    series | {"name": label(str(method)), "line": {"color": colour(str(method)), "width": 1.5}}
                )
            chart.set_title({"name": QUANTITY_TITLES[str(quantity)] + self._suffix, "name_font": {"size": 11}})
            chart.set_x_axis({"name": "Position", "num_format": "General"})
            chart.set_y_axis({"num_format": "0%"})
            chart.set_size({"width": 720, "height": 320})
            charts.append(chart)
        return charts


def _cells(sheet: str, table: pd.DataFrame, rows: pd.Index, *columns: str) -> list[object]:
    """The range of these adjacent rows and columns."""
    first, last = (table.index.get_loc(rows[end]) + _HEADER_ROW + 1 for end in (0, -1))
    return [sheet, first, table.columns.get_loc(columns[0]), last, table.columns.get_loc(columns[-1])]


def _literal(values: pd.Series) -> list[float]:
    return values.fillna(0).round(4).tolist()
