"""Charts for dependent lists, households and indirect sampling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, PALETTE, SYMBOLS, figure, plain, translucent, zero_line
from dse.models.households import HouseholdFit
from dse.models.households.estimator import Quantity
from dse.narrative.conventions import Conventions
from dse.narrative.wording import confidence

MOST_ROWS = 60
_MAIN = PALETTE[1]
_DODGE = 0.75  # the part of a row's height over which its series are spread
_TALL_ROWS = 12  # with more, rows are closer, and the axis and legend go on top
_FRAME_PIXELS, _ROW_PIXELS, _CLOSE_ROW_PIXELS = 150, 44, 22


def dot_chart(
    table: pd.DataFrame, row: str, series: str, value: str, title: str, *, limits: str | None = None, zero: bool = False
) -> go.Figure:
    """A line for each of the first `MOST_ROWS` levels of `row`. Intervals are the columns `limits`_low and _high."""
    rows = {name: place for place, name in enumerate(table[row].unique()[:MOST_ROWS])}
    parts = list(table[table[row].isin(rows)].groupby(series, sort=False))
    dodge = _DODGE / len(parts) if series != row else 0
    traces = []
    for place, (name, part) in enumerate(parts):
        colour = PALETTE[place % len(PALETTE)]
        bars = None
        if limits and part[f"{limits}_low"].notna().any():
            reach = {"array": part[f"{limits}_high"] - part[value], "arrayminus": part[value] - part[f"{limits}_low"]}
            bars = reach | {"thickness": 1.5, "width": 0, "color": colour}
        traces.append(
            go.Scatter(
                x=part[value],
                y=part[row].map(rows).astype(float) + dodge * (place - (len(parts) - 1) / 2),
                name=plain(name),
                mode="markers",
                marker={"color": colour, "symbol": SYMBOLS[place % len(SYMBOLS)], "size": 9},
                error_x=bars,
                text=[plain(label) for label in part[row]],
                hovertemplate="%{text}: %{x:,.2~f}",
            )
        )
    ticks = {"tickvals": list(rows.values()), "ticktext": list(map(plain, rows)), "range": [len(rows) - 0.15, -0.5]}
    axis = {"title": plain(title), "showgrid": True, "zeroline": False, "automargin": True, "tickformat": ",~f"}
    tall = len(rows) > _TALL_ROWS
    shapes = [zero_line()] if zero else []
    if len(rows) > 1:
        shapes += [_band(place) for place in range(0, len(rows), 2)]
    top: dict[str, Any] = {"legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}}
    return figure(
        traces,
        height=_FRAME_PIXELS + len(rows) * (_CLOSE_ROW_PIXELS if tall else _ROW_PIXELS),
        xaxis=axis | {"side": "top" if tall else "bottom"},
        yaxis=ticks | {"automargin": True, "zeroline": False, "showgrid": False},
        shapes=shapes,
        showlegend=True,
        **(top if tall else {}),
    )


def sensitivity_chart(
    curve: pd.DataFrame, chosen: tuple[float, float], limit_pct: float, conventions: Conventions
) -> go.Figure:
    """The undercount along the odds ratio, with the `chosen` point and the limit that a conclusion rests on."""
    x, limit = curve["odds_ratio"].to_numpy(), conventions.signed(limit_pct)
    dashed = {"mode": "lines", "line": {"color": NEUTRAL, "dash": "dash"}, "hoverinfo": "skip"}
    traces = _what_if(x, curve, chosen, conventions)
    traces.append(go.Scatter(x=x[[0, -1]], y=[limit] * 2, name=f"Limit of {limit:g}%", **dashed))
    return _line_figure(traces, "Odds ratio (1 means independent lists)", conventions.axis)


def link_error_chart(curve: pd.DataFrame, chosen: tuple[float, float], conventions: Conventions) -> go.Figure:
    """`curve` is a `link_error_table` along the missed links."""
    curve = curve.dropna(subset="estimate")
    traces = _what_if(curve["missed_links_pct"].to_numpy(), curve, chosen, conventions)
    return _line_figure(traces, "True links that the matching missed, %", conventions.axis)


def _what_if(
    x: np.ndarray, curve: pd.DataFrame, chosen: tuple[float, float], conventions: Conventions
) -> list[go.Scatter]:
    curve, traces = conventions.turned(curve), []
    if "undercount_pct_low" in curve:
        outline = np.append(curve["undercount_pct_low"], curve["undercount_pct_high"][::-1])
        fill = {"fill": "toself", "fillcolor": translucent(_MAIN, 0.2), "line": {"width": 0}, "hoverinfo": "skip"}
        name = f"{conventions.confidence} interval"
        traces.append(go.Scatter(x=np.append(x, x[::-1]), y=outline, name=name, mode="lines", **fill))
    point = chosen[0], conventions.signed(chosen[1])
    return traces + _line_and_point(x, curve["undercount_pct"], conventions.title, point)


def efficiency_chart(curve: pd.DataFrame, chosen: tuple[float, float]) -> go.Figure:
    traces = _line_and_point(curve["whole_household_pct"], curve["relative_efficiency"], "Relative efficiency", chosen)
    chart = _line_figure(traces, "Omissions that are whole households, %", "Relative efficiency (1 is no loss)")
    return chart.update_yaxes(range=[0, 1.05])


def interval_comparison(fit: HouseholdFit) -> go.Figure:
    """The interval for persons, with and without the households."""
    quantities = {"Usual interval": fit.naive_persons, "Allowing for households": fit.persons}
    rows = [(name, one.estimate, *map(float, one.limits(fit.level))) for name, one in quantities.items()]
    table = pd.DataFrame(rows, columns=["name", "estimate", "ci_low", "ci_high"])
    chart = dot_chart(table, "name", "name", "estimate", f"Persons, with {confidence(fit.level)} interval", limits="ci")
    return chart.update_traces(error_x_thickness=3).update_layout(showlegend=False, height=240)


def bar_chart(bars: Mapping[str, Quantity], title: str, level: float) -> go.Figure:
    values, low, high = np.array([(bar.estimate, *bar.limits(level)) for bar in bars.values()]).T
    trace = go.Bar(
        x=values,
        y=list(bars),
        orientation="h",
        marker={"color": PALETTE[2]},
        error_x={"array": high - values, "arrayminus": values - low, "color": NEUTRAL},
        hovertemplate="%{y}: %{x:,.0f}<extra></extra>",
    )
    axis = {"title": title, "tickformat": ",~f", "automargin": True, "showgrid": True}
    return figure([trace], height=240, xaxis=axis, yaxis={"autorange": "reversed", "automargin": True}, bargap=0.5)


def _band(place: int) -> dict[str, Any]:
    extent = {"xref": "paper", "x0": 0, "x1": 1, "y0": place - 0.5, "y1": place + 0.5}
    return {"type": "rect", "layer": "below", "fillcolor": translucent(NEUTRAL, 0.08), "line": {"width": 0}} | extent


def _line_and_point(x: Any, y: Any, name: str, chosen: tuple[float, float]) -> list[go.Scatter]:
    hover = "%{x:.3~g}: %{y:.3~f}"
    marker = {"color": PALETTE[0], "size": 13}
    return [
        go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": _MAIN}, hovertemplate=hover),
        go.Scatter(x=chosen[:1], y=chosen[1:], name="Your setting", mode="markers", marker=marker, hovertemplate=hover),
    ]


def _line_figure(traces: list[go.Scatter], across: str, up: str) -> go.Figure:
    return figure(
        traces, height=380, xaxis={"title": across, "automargin": True}, yaxis={"title": up, "automargin": True}
    )
