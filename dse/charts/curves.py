"""Rates along a continuous covariate, in panels that share one legend."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain, translucent
from dse.coverage.registry import initials

QUANTITY_TITLES = {
    "p": "Counted by the census, p (%)",
    "e": "Records that are correct, e (%)",
    "net_coverage": "Net coverage, p / e (%)",
}
_AXIS_MARGIN = 0.06  # of the span
_SPAN_IF_FLAT = 10  # points
# Between panels: down in pixels, and across as a share of the width.
_GAP_DOWN = 100
_GAP_ACROSS = 0.08
_LEGEND_HEIGHT = 26
_LEGEND = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top", "tracegroupgap": 0}
CROSS_VALIDATED = "Cross-validated"
_DASHES = {"truth": "dash", CROSS_VALIDATED: "dot"}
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
    banded: Collection[str] = (),
    colours: Mapping[str, str] | None = None,
    row_height: int = 330,
    legend_rows: int = 1,
    edges: Sequence[float] = (),
) -> go.Figure:
    """Panels of one quantity share their vertical axis. `colours` is for series that are no method.

    Only the methods in `banded` get their band. Where the data are in bands, steps fall at their `edges`.
    """
    traces: list[dict[str, Any]] = []
    # Fixed margins spare the browser a second and a third pass at every redraw.
    margin = {"l": 58, "r": 10, "t": _LEGEND_HEIGHT, "b": 46, "autoexpand": False}
    layout: dict[str, Any] = {"annotations": [], "margin": margin, "legend": _LEGEND}
    in_legend: set[str] = set()
    every_panel, width = [panel for panels in rows for panel in panels], max(map(len, rows))
    gap = _GAP_DOWN / (row_height * len(rows))
    for down, panels in enumerate(rows):
        one_quantity = len({panel.quantity for panel in panels}) == 1
        for across, panel in enumerate(panels):
            number = down * width + across + 1
            x, y = (f"{axis}{number if number > 1 else ''}" for axis in "xy")
            left, right = _span(across, width, _GAP_ACROSS / 2 if one_quantity else _GAP_ACROSS)
            low, high = _span(len(rows) - 1 - down, len(rows), gap)
            high -= gap / 4  # room for the panel's title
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
                "title": {"text": "" if across and one_quantity else QUANTITY_TITLES[panel.quantity], "standoff": 6},
                "range": _range([one for one in every_panel if one.quantity == panel.quantity], banded),
            }
            place = {"x": left, "y": high, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            layout["annotations"].append({"text": f"<b>{plain(panel.title)}</b>", "showarrow": False} | place)
            for trace in _traces(panel, banded, colours or {}, edges):
                first = "name" in trace and trace["name"] not in in_legend
                in_legend.add(trace.get("name", ""))
                traces.append(trace | {"type": "scatter", "xaxis": x, "yaxis": y, "showlegend": first})
    margin["t"] = _LEGEND_HEIGHT * legend_rows
    height = margin["t"] + margin["b"] + row_height * len(rows)
    return figure(traces, height=height, showlegend=True, validate=False, **layout)


def _span(place: int, count: int, gap: float) -> tuple[float, float]:
    width = (1 - gap * (count - 1)) / count
    return place * (width + gap), min(place * (width + gap) + width, 1.0)


def _percent(values: pd.Series, quantity: str) -> np.ndarray:
    """A debiased rate, or a band, may pass 100%: that is capped here, in the chart alone."""
    return np.minimum(100 * values.to_numpy(dtype=float), np.inf if quantity == "net_coverage" else 100)


def _range(panels: Sequence[Panel], banded: Collection[str]) -> list[float] | None:
    """Wide enough for every curve, band and dot."""
    ends: list[float] = []
    for panel in panels:
        curves = panel.curves[panel.curves["quantity"] == panel.quantity]
        drawn = [curves["value"]]
        drawn += [curves.loc[curves["method"].isin(banded), end] for end in ("ci_low", "ci_high") if end in curves]
        if panel.observed is not None:
            drawn.append(panel.observed.loc[panel.observed["quantity"] == panel.quantity, "value"])
        ends += [end for values in drawn for end in _percent(values.dropna(), panel.quantity)]
    if not ends:
        return None
    margin = _AXIS_MARGIN * (np.ptp(ends) or _SPAN_IF_FLAT)
    return [min(ends) - margin, max(ends) + margin]


def _from_edges(curve: pd.DataFrame, edges: Sequence[float]) -> pd.DataFrame:
    """Each point moves from its band's middle to its start, and the last is repeated to end the line."""
    starts = np.take(edges, np.searchsorted(edges, curve["position"], side="right") - 1)
    return pd.concat([curve.assign(position=starts), curve.tail(1)])


def _traces(
    panel: Panel, banded: Collection[str], colours: Mapping[str, str], edges: Sequence[float]
) -> list[dict[str, Any]]:
    quantity = panel.quantity
    behind, lines = [], []
    for method, part in panel.curves[panel.curves["quantity"] == quantity].groupby("method", sort=False):
        name = str(method)
        if edges and name in _STEPPED:
            part = _from_edges(part, edges)
        x = part["position"].to_numpy()
        tint, shape = colours.get(name, colour(name)), "hv" if name in _STEPPED else "linear"
        style = {"color": tint, "width": 2, "shape": shape, "dash": _DASHES.get(name, "solid")}
        hover = "%{x:.4g}: %{y:.2f}%"
        line = {"x": x, "y": _percent(part["value"], quantity), "mode": "lines", "line": style, "hovertemplate": hover}
        lines.append(
            line
            | {
                "name": "Truth" if name == "truth" else plain(initials(name)),
                "legendgroup": name,
                "hoverlabel": {"namelength": -1},
            }
        )
        if name in banded and "ci_low" in part and part["ci_low"].notna().all():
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
            "color": translucent(NEUTRAL, 0.85),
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
