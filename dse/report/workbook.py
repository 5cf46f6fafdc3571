"""The report as an Excel workbook, at full precision and with Excel's own charts. Text is never a formula."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd
from xlsxwriter.worksheet import Worksheet

from dse.charts.curves import QUANTITY_TITLES
from dse.charts.theme import PALETTE, colour
from dse.coverage.registry import label
from dse.narrative.presentation import with_method_names
from dse.report.document import Report, Table
from dse.report.sheets import HEADER_ROW, Book

_MOST_CHARTED = 80
_ROWS_A_CHART = 17
# From this size a column's numbers are shown without decimals.
_WHOLE = 1000


def to_workbook(report: Report) -> bytes:
    writer = _Writer(report)
    headline = [("Study", report.title), ("How many", report.headline)]
    headline += [("Could move it", text) for text in report.doubts]
    writer.pairs(writer.sheet("Findings"), [*headline, *report.findings.items(), *report.facts.items()])
    contents = writer.sheet("Contents")
    numbers = report.table_numbers
    entries = []
    for table in (block for block in report.blocks if isinstance(block, Table)):
        title = f"Table {numbers[table]}. {table.title}" if table in numbers else table.title
        entries.append((writer.table(table, title).name, title))
    writer.pairs(contents, entries)
    problems = [("Warning", text) for text in (*report.doubts, *report.warnings)]
    problems += [("Note", text) for text in report.notes]
    writer.pairs(writer.sheet("Warnings"), problems or [("Warnings", "None.")])
    first, *others = report.settings.splitlines()
    lines = [*report.reproduction.items(), ("Settings", first), *(("", line) for line in others)]
    writer.pairs(writer.sheet("Reproduce"), lines)
    return writer.book.close()


class _Writer:
    def __init__(self, report: Report) -> None:
        self.book = Book(" (synthetic data)" if report.synthetic else "", " ".join(report.scope))
        self._conventions = report.conventions

    def sheet(self, name: str) -> Worksheet:
        return self.book.sheet(name, name)

    def pairs(self, sheet: Worksheet, rows: Iterable[tuple[str, str]]) -> None:
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 1, 110)
        for row, (heading, text) in enumerate(rows, 2):
            sheet.write_string(row, 0, heading, self.book.heading())
            sheet.write_string(row, 1, text, self.book.format(text_wrap=True, valign="top"))

    def table(self, table: Table, title: str) -> Worksheet:
        sheet = self.book.sheet(table.sheet, title, table.notes)
        if table.rows is None:
            assert table.grid is not None
            self.book.write_grid(sheet, table.grid, exact=True)
            return sheet
        rows = with_method_names(self._conventions.turned(table.rows)).reset_index(drop=True)
        self._write_rows(sheet, rows)
        charts = self._curve_charts(sheet.name, table.rows) if "quantity" in rows and "position" in rows else []
        if table.labels and len(rows) <= _MOST_CHARTED:
            charts.append(self._undercount_chart(sheet.name, rows, table.labels))
        for place, chart in enumerate(charts):
            sheet.insert_chart(HEADER_ROW + 2 + _ROWS_A_CHART * place, len(rows.columns) + 1, chart)
        return sheet

    def _write_rows(self, sheet: Worksheet, rows: pd.DataFrame) -> None:
        conventions = self._conventions
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        for column, (name, values) in enumerate(rows.items()):
            title = conventions.column_title(conventions.name_of(str(name)))
            sheet.write_string(HEADER_ROW, column, title, self.book.heading())
            numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
            whole = numeric and (values.abs().max() >= _WHOLE or not (values.dropna() % 1).any())
            style = self.book.format(num_format="#,##0" if whole else "0.0000")
            sheet.set_column(column, column, 14 if numeric else 24)
            for row, value in enumerate(values, HEADER_ROW + 1):
                if numeric and math.isfinite(value):
                    sheet.write_number(row, column, value, style)
                elif not numeric and pd.notna(value):
                    sheet.write_string(row, column, str(value))

    def _undercount_chart(self, sheet: str, table: pd.DataFrame, labels: Sequence[str]) -> object:
        chart = self.book.workbook.add_chart({"type": "bar"})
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
        chart.set_title(
            {"name": f"With {self._conventions.confidence} intervals{self.book.suffix}", "name_font": {"size": 11}}
        )
        chart.set_x_axis({"name": self._conventions.axis, "num_format": "0.0"})
        chart.set_y_axis({"reverse": True, "label_position": "low"})
        chart.set_legend({"none": True})
        chart.set_size({"width": 720, "height": 160 + 20 * len(table)})
        return chart

    def _curve_charts(self, sheet: str, table: pd.DataFrame) -> list[object]:
        charts = []
        for quantity, rows in table.groupby("quantity", sort=False):
            chart = self.book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
            for method, curve in rows.groupby("method", sort=False):
                series = {
                    key: _cells(sheet, table, curve.index, column)
                    for key, column in (("categories", "position"), ("values", "value"))
                }
                chart.add_series(
                    series | {"name": label(str(method)), "line": {"color": colour(str(method)), "width": 1.5}}
                )
            chart.set_title({"name": QUANTITY_TITLES[str(quantity)] + self.book.suffix, "name_font": {"size": 11}})
            chart.set_x_axis({"name": "Position", "num_format": "General"})
            chart.set_y_axis({"num_format": "0%"})
            chart.set_size({"width": 720, "height": 320})
            charts.append(chart)
        return charts


def _cells(sheet: str, table: pd.DataFrame, rows: pd.Index, *columns: str) -> list[object]:
    """The range of these adjacent rows and columns."""
    first, last = (table.index.get_loc(rows[end]) + HEADER_ROW + 1 for end in (0, -1))
    return [sheet, first, table.columns.get_loc(columns[0]), last, table.columns.get_loc(columns[-1])]


def _literal(values: pd.Series) -> list[float]:
    return values.fillna(0).round(4).tolist()
