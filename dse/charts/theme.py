"""Colours and layout. Everything here must read on a light and on a dark background."""

import html
from typing import Any
from urllib.parse import quote

import plotly.graph_objects as go

from dse.coverage.registry import all_methods, label

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#E69F00", "#0072B2", "#56B4E9", "#009E73", "#CC79A7", "#D55E00", "#B5A400", "#7F5AA2", "#8C613C")
# By a method's position. No two of the usual five share a hue.
_METHOD_COLOURS = tuple(PALETTE[place] for place in (0, 1, 3, 5, 4, 2, 6, 7, 8))
SYMBOLS = ("square", "circle", "triangle-up", "diamond", "star", "cross", "pentagon", "hexagon", "triangle-down")
NEUTRAL = "#808080"
_OTHER_COLOURS = {"fay-herriot": "#C2185B"}
_SYNTHETIC = "Synthetic data"
_OTHER_SERIES = {
    "truth": ("Truth (synthetic data)", "x"),
    "direct": ("Direct: its own sample alone", "circle-open"),
    "fay-herriot": ("Blended with its own sample (Fay-Herriot)", "diamond"),
}

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    # A drag zooms. With more buttons the bar would cover the legend.
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
    # An empty base map, so that Plotly does not ask the network for one.
    "topojsonURL": "data:application/json," + quote('{"type":"Topology","objects":{},"arcs":[]}') + "#",
}


def plain(text: object) -> str:
    """Users' text, which Plotly would otherwise read as markup or as a template."""
    return html.escape(str(text), quote=False).replace("%{", "%\u2060{").replace("$", "&#36;")


def colour(method: str) -> str:
    return (
        _METHOD_COLOURS[all_methods()[method].position % len(_METHOD_COLOURS)]
        if method in all_methods()
        else _OTHER_COLOURS.get(method, NEUTRAL)
    )


def symbol(method: str) -> str:
    if method in all_methods():
        return SYMBOLS[all_methods()[method].position % len(SYMBOLS)]
    return _OTHER_SERIES.get(method, ("", "circle"))[1]


def series_name(method: str) -> str:
    return _OTHER_SERIES[method][0] if method in _OTHER_SERIES else plain(label(method))


def translucent(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def zero_line(axis: str = "x") -> dict[str, Any]:
    """A shape for `figure(shapes=...)`."""
    across = "y" if axis == "x" else "x"
    place = {f"{axis}0": 0, f"{axis}1": 0, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    return {"type": "line", "layer": "below", "line": {"color": NEUTRAL, "width": 1}} | place


def figure(traces: list[Any], *, height: int = 400, validate: bool = True, **layout: Any) -> go.Figure:
    """Without `validate` it is several times quicker, but takes no shorthand such as a title that is just text."""
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    base = {"height": height, "margin": {"l": 10, "r": 10, "t": 30, "b": 10}, "legend": legend}
    return go.Figure(traces, base | layout, _validate=validate)


def mark_synthetic(chart: go.Figure) -> go.Figure:
    """Inside the figure, so that a saved image says it too."""
    if any(annotation.text == _SYNTHETIC for annotation in chart.layout.annotations):
        return chart
    font = {"size": 11, "color": NEUTRAL}
    place = {"x": 1, "y": 0, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
    chart.layout.annotations += ({"text": _SYNTHETIC, "showarrow": False, "font": font} | place,)
    return chart
