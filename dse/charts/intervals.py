"""Estimates as dots with their intervals, one row a group."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain, series_name, symbol, zero_line
from dse.narrative.conventions import Conventions
from dse.narrative.wording import rounded

# The share of a row's height that its series are spread over.
_ROW_FILLED = 0.7
_FITS_A_SCREEN = 14  # intervals


def height_for(rows: int, series: int = 1, *, legend: bool = True) -> int:
    """In pixels: the margins, then rows that are roomy while they are few, and tall enough for their series."""
    margins = 130 if legend else 90
    row = 32 if rows < 9 else 19
    return margins + rows * max(row, 9 * series)


def interval_chart(
    table: pd.DataFrame,
    labels: Sequence[str],
    conventions: Conventions,
    *,
    sections: Sequence[str] | None = None,
    legend: bool = True,
    zero: bool = True,
    colours: Mapping[str, str] | None = None,
) -> go.Figure:
    """One series for each `method`. `labels` and `sections` place each row of `table`, in order of first appearance.

    The table has the undercount with its SE and limits, which are blank for the truth.
    """
    keys = list(zip([""] * len(table) if sections is None else sections, labels, strict=True))
    rows: dict[tuple[str, str | None], int] = {}
    for section in dict.fromkeys(section for section, _ in keys):
        if section:
            rows[section, None] = len(rows)  # its heading
        for key in keys:
            if key[0] == section:
                rows.setdefault(key, len(rows))
    table = conventions.turned(table).assign(_row=[rows[key] for key in keys], _label=list(map(plain, labels)))
    stacked = [method for method in table["method"].unique() if method != "truth"]
    dodged = int(table[table["method"] != "truth"].groupby("_row").size().max())
    traces = []
    for method, part in table.groupby("method", sort=False):
        shift = 0.0
        if dodged > 1 and method in stacked:
            shift = (stacked.index(method) - (dodged - 1) / 2) * _ROW_FILLED / dodged
        traces.append(_series(str(method), part, conventions, shift, (colours or {}).get(method, colour(method))))
    ticks = [f"<b>{plain(section)}</b>" if name is None else plain(name) for section, name in rows]
    vertical = {"tickvals": list(rows.values()), "ticktext": ticks, "range": [len(rows) - 0.4, -0.6], "zeroline": False}
    # On a tall chart an axis at the foot would be off the screen.
    tall = len(rows) * dodged > _FITS_A_SCREEN
    place: dict[str, Any] = (
        {"legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}} if tall else {}
    )
    return figure(
        traces,
        height=height_for(len(rows), dodged, legend=legend),
        xaxis={
            "title": conventions.axis,
            "showgrid": True,
            "zeroline": False,
            "automargin": True,
            "side": "top" if tall else "bottom",
        },
        yaxis=vertical | {"automargin": True, "showgrid": dodged == 1},
        shapes=[zero_line()] if zero else [],
        showlegend=legend,
        **place,
    )


def _hover_text(confidence: str, name: str, value: float, se: float, low: float, high: float) -> str:
    text = f"{name}: {rounded(value, se)}"
    return f"{text} ({confidence}: {rounded(low, se)} to {rounded(high, se)})" if np.isfinite(se) else text


def _series(method: str, part: pd.DataFrame, conventions: Conventions, shift: float, tint: str) -> go.Scatter:
    value = "undercount_pct"
    centre = part[value].to_numpy()
    se, low, high = part.reindex(columns=[f"{value}_{end}" for end in ("se", "low", "high")]).to_numpy(dtype=float).T
    hover = list(map(partial(_hover_text, conventions.confidence), part["_label"], centre, se, low, high))
    bars = {"array": high - centre, "arrayminus": centre - low, "thickness": 1.5, "width": 0, "color": tint}
    marker = {"color": tint, "symbol": symbol(method), "size": 8}
    if method == "truth":
        marker |= {"symbol": "x-thin", "line": {"color": NEUTRAL, "width": 2}}
    return go.Scatter(
        x=centre,
        y=part["_row"].to_numpy() + shift,
        name=series_name(method),
        mode="markers",
        marker=marker,
        error_x=None if method == "truth" else bars,
        hovertext=hover,
        hoverinfo="text+name",
        hoverlabel={"namelength": -1},
    )
