"""Tables and charts on a page, each with its download."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dse.charts.theme import CONFIG, mark_synthetic
from dse.exports import labelled_synthetic, to_csv
from dse.narrative.presentation import readable, with_method_names
from dse.narrative.wording import column_title
from dse.ui import state

_MOST_STYLED_CELLS = 30_000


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
    marked = _is_synthetic(synthetic)
    st.download_button(
        text,
        lambda: to_csv(labelled_synthetic(table() if callable(table) else table, marked)).encode("utf-8-sig"),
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
    formats = {
        column: _lookup(dict(zip(values[column], text[column], strict=True)))
        for column in text
        if pd.api.types.is_numeric_dtype(values[column]) and not pd.api.types.is_bool_dtype(values[column])
    }
    height: Any = "content" if len(values) <= 15 else 563
    st.dataframe(values.style.format(formats), hide_index=True, placeholder="", height=height)


def _lookup(texts: Mapping[float, str]) -> Any:
    return lambda value: texts.get(value, "")
