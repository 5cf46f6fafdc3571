"""Tables and charts on a page, each with its download."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dse.charts.theme import CONFIG, mark_synthetic
from dse.exports import labelled_synthetic, to_csv
from dse.narrative.grids import Grid
from dse.narrative.presentation import for_export, readable, with_method_names
from dse.narrative.scope import scope_sentences
from dse.ui import state

# Styling costs time for each cell, and pandas refuses beyond some 260,000.
_MOST_STYLED_CELLS = 30_000
# In pixels: a row, and fifteen of them with the header.
_ROW_HEIGHT, _SCROLLING_HEIGHT = 35, 563


def _is_synthetic(synthetic: bool | None) -> bool:
    return state.study().spec.synthetic if synthetic is None else synthetic


def show_chart(
    chart: go.Figure, name: str, title: str, notes: Sequence[str] = (), *, synthetic: bool | None = None, **options: Any
) -> Any:
    """Without `synthetic` the chart is the current study's. It is saved as `name`, with `title` and `notes`."""
    about = [f"{state.study().name}.", *scope_sentences(state.study())] if synthetic is None else []
    if _is_synthetic(synthetic):
        mark_synthetic(chart)
    chart.layout.meta = {"name": name, "title": title, "notes": " ".join(dict.fromkeys([*notes, *about]))}
    config = CONFIG | {"toImageButtonOptions": {"filename": name, "scale": 2}}
    return st.plotly_chart(chart, config=config, key=options.pop("key", f"chart-{name}"), **options)


def _button(text: str, content: Callable[[], bytes], file: str, help_text: str) -> None:
    look: dict[str, Any] = {"type": "tertiary", "icon": ":material/download:"}
    st.download_button(text, content, file, key=f"download-{file}", on_click="ignore", help=help_text, **look)


def download_excel(
    grid: Callable[[], Grid], name: str, title: str = "", notes: Sequence[str] = (), *, synthetic: bool | None = None
) -> None:
    scope = " ".join(scope_sentences(state.study())) if synthetic is None else ""
    made_up = _is_synthetic(synthetic)

    def content() -> bytes:
        from dse.report.sheets import grid_workbook

        return grid_workbook(
            grid(), title or name.replace("-", " ").capitalize(), notes, scope=scope, synthetic=made_up
        )

    _button("Excel", content, f"{name}.xlsx", "As it is shown.")


def download(
    table: pd.DataFrame | Callable[[], pd.DataFrame],
    name: str,
    text: str = "CSV",
    *,
    synthetic: bool | None = None,
) -> None:
    """Without `synthetic` the table is the current study's, and names its scope."""
    study = state.study() if synthetic is None else None

    def content() -> bytes:
        rows = table() if callable(table) else table
        labelled = for_export(rows, study) if study else labelled_synthetic(rows, bool(synthetic))
        return to_csv(labelled).encode("utf-8-sig")

    _button(text, content, f"{name}.csv", "At full precision.")


def show_table(
    table: pd.DataFrame,
    name: str,
    *,
    hide: Sequence[str] = (),
    synthetic: bool | None = None,
    title: str = "",
    notes: Sequence[str] = (),
    labels: Mapping[str, pd.Series] | None = None,
    height: int | None = None,
    most_rows: int | None = None,
) -> None:
    """Titled in words and rounded, yet sorted by value. The CSV has every column, and not the marked `labels`."""
    conventions = state.conventions()
    visible = table.assign(**(labels or {})).drop(columns=list(hide), errors="ignore")
    shown = conventions.renamed(visible.reset_index(drop=True))
    named = with_method_names(shown)
    values = named.rename(columns=lambda column: conventions.column_title(str(column)))
    rows = most_rows or _MOST_STYLED_CELLS // max(len(shown.columns), 1)
    if values.columns.is_unique:
        text = readable(named.head(rows), conventions)
        show_sortable(values.head(rows)[list(text.columns)], text, height)
    else:
        st.dataframe(named.head(rows), hide_index=True, placeholder="")
    if len(shown) > rows:
        st.caption(f"These are the first {rows:,} of {len(shown):,} rows. The downloads have them all.")
    if any(conventions.name_of(stem) in shown for stem in ("undercount_pct", "difference_pct")):
        notes = [conventions.definition, *notes]
    with st.container(horizontal=True):
        download_excel(lambda: Grid.of(shown, conventions), name, title, notes, synthetic=synthetic)
        download(table, name, synthetic=synthetic)


def show_grid(grid: Grid) -> None:
    from dse.report.html import grid_html

    st.html(f'<div class="grid">{grid_html(grid)}</div>')


def show_sortable(
    values: pd.DataFrame, text: Mapping[str, Sequence[str]] | pd.DataFrame, height: int | None = None
) -> None:
    """Shows `text` in the numeric columns of `values`, which still sort as numbers."""
    if values.size > _MOST_STYLED_CELLS:
        st.dataframe(text, hide_index=True, placeholder="", height=_SCROLLING_HEIGHT)
        st.caption("So long a table sorts as text. The download has the numbers.")
        return
    formats = {
        column: _lookup(dict(zip(values[column], text[column], strict=True)))
        for column in text
        if pd.api.types.is_numeric_dtype(values[column]) and not pd.api.types.is_bool_dtype(values[column])
    }
    most = height or _SCROLLING_HEIGHT
    fitting: Any = "content" if _ROW_HEIGHT * (len(values) + 1) <= most else most
    st.dataframe(values.style.format(formats), hide_index=True, placeholder="", height=fitting)


def _lookup(texts: Mapping[float, str]) -> Any:
    return lambda value: texts.get(value, "")
