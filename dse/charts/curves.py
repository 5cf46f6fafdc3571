"""Rates along a continuous covariate, in panels that share one legend."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain, translucent
from dse.coverage.registry import initials

QUANTITY_TITLES = {
    "p": "Chance of being counted, p (%)",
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
_LIMITS = ("ci_high", "ci_low")
_STEPPED = ("ps", "preg", "greg", "penalised-greg", "dsp", "dspy")

Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Drawing:
    """A chart as plain data, which is quicker to make and to send than a figure."""

    traces: list[dict[str, Any]]
    layout: dict[str, Any]

    def figure(self) -> go.Figure:
        return figure(self.traces, validate=False, **self.layout)


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    quantity: str
    curves: pd.DataFrame  # as `Fit.curves` gives them, for any number of methods
    observed: pd.DataFrame | None = None

    # As arrays, since a dragged slider waits for this chart, and pandas would take most of its time.
    @cached_property
    def series(self) -> dict[str, Columns]:
        """By method, in the order of `curves`."""
        methods, own = self.curves["method"].to_numpy(), self.curves["quantity"].to_numpy() == self.quantity
        columns = _columns(self.curves, ["position", "value", *_LIMITS])
        return {str(name): _rows(columns, own & (methods == name)) for name in dict.fromkeys(methods[own])}

    @cached_property
    def dots(self) -> Columns | None:
        if self.observed is None or not (own := self.observed["quantity"].to_numpy() == self.quantity).any():
            return None
        return _rows(_columns(self.observed, ["position", "value", "persons"]), own)


def _columns(table: pd.DataFrame, names: Sequence[str]) -> Columns:
    return {name: table[name].to_numpy(dtype=float) for name in names if name in table}


def _rows(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def curve_chart(
    rows: Sequence[Sequence[Panel]],
    along: str,
    *,
    banded: Collection[str] = (),
    colours: Mapping[str, str] | None = None,
    row_height: int = 330,
    legend_rows: int = 1,
    edges: Sequence[float] = (),
) -> Drawing:
    """Panels of one quantity share their vertical axis. `colours` is for series that are no method.

    Only the methods in `banded` get their band. Where the data are in bands, steps fall at their `edges`.
    """
    traces: list[dict[str, Any]] = []
    # Fixed margins spare the browser a second and a third pass at every redraw.
    margin = {"l": 66, "r": 10, "t": _LEGEND_HEIGHT, "b": 46, "autoexpand": False}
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
                "title": {"text": "" if across and one_quantity else QUANTITY_TITLES[panel.quantity], "standoff": 12},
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
    return Drawing(traces, layout | {"height": height, "showlegend": True})


def _span(place: int, count: int, gap: float) -> tuple[float, float]:
    width = (1 - gap * (count - 1)) / count
    return place * (width + gap), min(place * (width + gap) + width, 1.0)


def _percent(values: np.ndarray, quantity: str) -> np.ndarray:
    """A debiased rate, or a band, may pass 100%: that is capped here, in the chart alone."""
    return np.minimum(100 * values, np.inf if quantity == "net_coverage" else 100)


def _range(panels: Sequence[Panel], banded: Collection[str]) -> list[float] | None:
    """Wide enough for every curve, band and dot."""
    ends: list[float] = []
    for panel in panels:
        drawn = [columns["value"] for columns in panel.series.values()]
        bands = [columns for method, columns in panel.series.items() if method in banded]
        drawn += [columns[end] for columns in bands for end in _LIMITS if end in columns]
        if panel.dots:
            drawn.append(panel.dots["value"])
        ends += [end for values in drawn for end in _percent(values[~np.isnan(values)], panel.quantity)]
    if not ends:
        return None
    margin = _AXIS_MARGIN * (np.ptp(ends) or _SPAN_IF_FLAT)
    return [min(ends) - margin, max(ends) + margin]


def _from_edges(curve: Columns, edges: Sequence[float]) -> Columns:
    """Each point moves from its band's middle to its start, and the last is repeated to end the line."""
    starts = np.take(edges, np.searchsorted(edges, curve["position"], side="right") - 1)
    return {name: np.append(values, curve[name][-1]) for name, values in (curve | {"position": starts}).items()}


def _traces(
    panel: Panel, banded: Collection[str], colours: Mapping[str, str], edges: Sequence[float]
) -> list[dict[str, Any]]:
    quantity = panel.quantity
    behind, lines = [], []
    for name, part in panel.series.items():
        if edges and name in _STEPPED:
            part = _from_edges(part, edges)
        x = part["position"]
        tint, shape = colours.get(name, colour(name)), "hv" if name in _STEPPED else "linear"
        style = {"color": tint, "width": 2, "shape": shape, "dash": _DASHES.get(name, "solid")}
        hover = "%{x:.4~g}: %{y:.2f}%"
        line = {"x": x, "y": _percent(part["value"], quantity), "mode": "lines", "line": style, "hovertemplate": hover}
        lines.append(
            line
            | {
                "name": "Truth" if name == "truth" else plain(initials(name)),
                "legendgroup": name,
                "hoverlabel": {"namelength": -1},
            }
        )
        if name in banded and "ci_low" in part and not np.isnan(part["ci_low"]).any():
            limits = [_percent(part[end], quantity) for end in _LIMITS]
            if shape == "hv":
                x, limits = np.repeat(x, 2)[1:], [np.repeat(limit, 2)[:-1] for limit in limits]
            band = {"x": np.append(x, x[::-1]), "y": np.append(limits[0], limits[1][::-1]), "fill": "toself"}
            behind.append(
                band | {"fillcolor": translucent(tint, 0.2), "mode": "none", "hoverinfo": "skip", "legendgroup": name}
            )
    if dots := panel.dots:
        persons = dots["persons"]
        marker = {
            "color": translucent(NEUTRAL, 0.85),
            "size": 3 + 5 * np.sqrt(persons / persons.max()),
            "line": {"width": 0},
        }
        hover = "%{x:.4~g}: %{y:.1f}% of %{customdata:,.0f} persons<extra></extra>"
        seen = {"x": dots["position"], "y": _percent(dots["value"], quantity), "customdata": persons}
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
