"""Tables and charts on a page, each with its download."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dse.charts.theme import CONFIG, mark_synthetic
from dse.exports import labelled_synthetic, to_csv
from dse.narrative.presentation import for_export, readable, with_method_names
from dse.narrative.wording import column_title
from dse.ui import state

# Styling costs time for each cell, and pandas refuses beyond some 260,000.
_MOST_STYLED_CELLS = 30_000
_ROWS_IN_VIEW = 15
_SCROLLING_HEIGHT = 563  # pixels, for those rows and the header


def _is_synthetic(synthetic: bool | None) -> bool:
    return state.study().spec.synthetic if synthetic is None else synthetic


def show_chart(chart: go.Figure, name: str, *, synthetic: bool | None = None, **options: Any) -> Any:
    """`synthetic` is the current study's unless given. The chart's own toolbar saves it as `name`."""
    if _is_synthetic(synthetic):
        mark_synthetic(chart)
    config = CONFIG | {"toImageButtonOptions": {"filename": name, "scale": 2}}
    return st.plotly_chart(chart, config=config, key=options.pop("key", f"chart-{name}"), **options)


def download(
    table: pd.DataFrame | Callable[[], pd.DataFrame],
    name: str,
    text: str = "Download CSV",
    *,
    synthetic: bool | None = None,
) -> None:
    """Without `synthetic` the table is the current study's, and names its scope."""
    study = state.study() if synthetic is None else None

    def content() -> bytes:
        rows = table() if callable(table) else table
        labelled = for_export(rows, study) if study else labelled_synthetic(rows, bool(synthetic))
        return to_csv(labelled).encode("utf-8-sig")

    st.download_button(
        text,
        content,
        f"{name}.csv",
        "text/csv",
        key=f"download-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
        help="At full precision.",
    )


def show_table(table: pd.DataFrame, name: str, *, hide: Sequence[str] = (), synthetic: bool | None = None) -> None:
    """Titled in words and rounded, yet sorted by value. The download has every column, the hidden ones too."""
    shown = with_method_names(table.drop(columns=list(hide), errors="ignore").reset_index(drop=True))
    values = shown.rename(columns=lambda column: column_title(str(column)))
    if shown.size > _MOST_STYLED_CELLS or not values.columns.is_unique:
        st.dataframe(shown, hide_index=True, placeholder="")
    else:
        text = readable(shown)
        show_sortable(values[list(text.columns)], text)
    download(table, name, synthetic=synthetic)


def show_sortable(values: pd.DataFrame, text: Mapping[str, Sequence[str]] | pd.DataFrame) -> None:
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
    height: Any = "content" if len(values) <= _ROWS_IN_VIEW else _SCROLLING_HEIGHT
    st.dataframe(values.style.format(formats), hide_index=True, placeholder="", height=height)


def _lookup(texts: Mapping[float, str]) -> Any:
    return lambda value: texts.get(value, "")
