"""Rates along a continuous covariate, in panels that share one legend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain, series_name, translucent

QUANTITY_TITLES = {
    "p": "Counted by the census, p (%)",
    "e": "Records that are correct, e (%)",
    "net_coverage": "Net coverage, p / e (%)",
}
_PERCENTILES_SHOWN = (4, 96)
_AXIS_MARGIN = 0.06  # of the span
_SPAN_IF_FLAT = 10  # points
# Between panels: down in pixels, and across as a share of the width.
_GAP_DOWN = 100
_GAP_ACROSS = 0.08
_STEPPED = ("ps", "preg", "greg", "penalised-greg", "dsp", "dspy")


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    quantity: str
    curves: pd.DataFrame  # as `Fit.curves` gives them, for any number of methods
    observed: pd.DataFrame | None = None


def curve_chart(
    rows: Sequence[Sequence[Panel]],
    along: str,
    *,
    bands: bool = True,
    colours: Mapping[str, str] | None = None,
    row_height: int = 330,
    legend: bool = True,
) -> go.Figure:
    """Panels of one quantity in a row share their vertical axis. `colours` is for series that are no method."""
    traces: list[dict[str, Any]] = []
    # Fixed margins spare the browser a second and a third pass at every redraw.
    layout: dict[str, Any] = {"annotations": [], "margin": {"l": 58, "r": 10, "t": 24, "b": 46, "autoexpand": legend}}
    in_legend: set[str] = set()
    gap = _GAP_DOWN / (row_height * len(rows))
    for down, panels in enumerate(rows):
        for across, panel in enumerate(panels):
            number = down * len(panels) + across + 1
            x, y = (f"{axis}{number if number > 1 else ''}" for axis in "xy")
            left, right = _span(across, len(panels), _GAP_ACROSS)
            low, high = _span(len(rows) - 1 - down, len(rows), gap)
            high -= gap / 4  # room for the panel's title
            alike = [one for one in panels if one.quantity == panel.quantity]
            layout[x.replace("x", "xaxis")] = {
                "domain": [left, right],
                "anchor": y,
                "automargin": False,
                "title": {"text": plain(along), "standoff": 4},
            }
            layout[y.replace("y", "yaxis")] = {
                "domain": [low, high],
                "anchor": x,
                "automargin": False,
                "title": {"text": QUANTITY_TITLES[panel.quantity], "standoff": 6},
                "range": _range(alike),
            }
            place = {"x": left, "y": high, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            layout["annotations"].append({"text": f"<b>{plain(panel.title)}</b>", "showarrow": False} | place)
            for trace in _traces(panel, bands, colours or {}):
                first = "name" in trace and trace["name"] not in in_legend
                in_legend.add(trace.get("name", ""))
                traces.append(trace | {"type": "scatter", "xaxis": x, "yaxis": y, "showlegend": first})
    return figure(traces, height=70 + row_height * len(rows), showlegend=legend, validate=False, **layout)


def _span(place: int, count: int, gap: float) -> tuple[float, float]:
    width = (1 - gap * (count - 1)) / count
    return place * (width + gap), min(place * (width + gap) + width, 1.0)


def _percent(values: pd.Series, quantity: str) -> np.ndarray:
    """A debiased rate, or a band, may pass 100%: that is capped here, in the chart alone."""
    return np.minimum(100 * values.to_numpy(dtype=float), np.inf if quantity == "net_coverage" else 100)


def _range(panels: Sequence[Panel]) -> list[float] | None:
    """Wide enough for every curve and most of the bands and dots, so that one wild point cannot flatten the rest."""
    ends = []
    for panel in panels:
        curves = panel.curves[panel.curves["quantity"] == panel.quantity]
        ends += list(_percent(curves["value"], panel.quantity))
        others = [curves[end].dropna() for end in ("ci_low", "ci_high") if end in curves]
        if panel.observed is not None:
            others.append(panel.observed.loc[panel.observed["quantity"] == panel.quantity, "value"])
        for values in others:
            if len(values):
                ends += list(np.percentile(_percent(values, panel.quantity), _PERCENTILES_SHOWN))
    if not ends:
        return None
    margin = _AXIS_MARGIN * (np.ptp(ends) or _SPAN_IF_FLAT)
    return [min(ends) - margin, max(ends) + margin]


def _traces(panel: Panel, bands: bool, colours: Mapping[str, str]) -> list[dict[str, Any]]:
    quantity = panel.quantity
    behind, lines = [], []
    for method, part in panel.curves[panel.curves["quantity"] == quantity].groupby("method", sort=False):
        name, x = str(method), part["position"].to_numpy()
        tint, shape = colours.get(name, colour(name)), "hv" if name in _STEPPED else "linear"
        style = {"color": tint, "width": 2, "shape": shape, "dash": "dash" if name == "truth" else "solid"}
        hover = "%{x:.4g}: %{y:.2f}%"
        line = {"x": x, "y": _percent(part["value"], quantity), "mode": "lines", "line": style, "hovertemplate": hover}
        lines.append(line | {"name": series_name(name), "legendgroup": name, "hoverlabel": {"namelength": -1}})
        if bands and "ci_low" in part and part["ci_low"].notna().all():
            limits = [_percent(part[end], quantity) for end in ("ci_high", "ci_low")]
            if shape == "hv":
                x, limits = np.repeat(x, 2)[1:], [np.repeat(limit, 2)[:-1] for limit in limits]
            band = {"x": np.append(x, x[::-1]), "y": np.append(limits[0], limits[1][::-1]), "fill": "toself"}
            behind.append(
                band | {"fillcolor": translucent(tint, 0.13), "mode": "none", "hoverinfo": "skip", "legendgroup": name}
            )
    if panel.observed is not None and len(dots := panel.observed[panel.observed["quantity"] == quantity]):
        persons = dots["persons"].to_numpy(dtype=float)
        marker = {
            "color": translucent(NEUTRAL, 0.45),
            "size": 3 + 5 * np.sqrt(persons / persons.max()),
            "line": {"width": 0},
        }
        hover = "%{x:.4g}: %{y:.1f}% of %{customdata:,.0f} persons<extra></extra>"
        seen = {"x": dots["position"].to_numpy(), "y": _percent(dots["value"], quantity), "customdata": persons}
        behind.append(
            seen
            | {
                "mode": "markers",
                "marker": marker,
                "name": "Observed",
                "legendgroup": "observed",
                "hovertemplate": hover,
            }
        )
    return behind + lines
