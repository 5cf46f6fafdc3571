"""Charts for dependent lists, households and indirect sampling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, PALETTE, SYMBOLS, UNDERCOUNT_AXIS, figure, plain, translucent, zero_line
from dse.models.households import HouseholdFit
from dse.models.tables import NORMAL_95

MOST_ROWS = 60
_MAIN = PALETTE[1]


def dot_chart(
    table: pd.DataFrame, row: str, series: str, value: str, title: str, *, limits: str | None = None, zero: bool = False
) -> go.Figure:
    """A line for each of the first `MOST_ROWS` levels of `row`. Intervals are the columns `limits`_low and _high."""
    rows = {name: place for place, name in enumerate(table[row].unique()[:MOST_ROWS])}
    parts = list(table[table[row].isin(rows)].groupby(series, sort=False))
    traces, dodge = [], 0.75 / len(parts) if series != row else 0
    for place, (name, part) in enumerate(parts):
        colour, bars = PALETTE[place % len(PALETTE)], None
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
    tall = len(rows) > 12
    top: dict[str, Any] = {"legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}}
    return figure(
        traces,
        height=150 + len(rows) * (22 if tall else 44),
        xaxis=axis | {"side": "top" if tall else "bottom"},
        yaxis=ticks | {"automargin": True, "zeroline": False, "showgrid": False},
        shapes=[zero_line()] * zero + [_band(place) for place in range(0, len(rows) * (len(rows) > 1), 2)],
        showlegend=True,
        **(top if tall else {}),
    )


def sensitivity_chart(curve: pd.DataFrame, chosen: tuple[float, float], limit_pct: float) -> go.Figure:
    """The undercount along the odds ratio, with the `chosen` point and the limit that a conclusion rests on."""
    x, traces = curve["odds_ratio"].to_numpy(), []
    if "undercount_pct_low" in curve:
        outline = np.append(curve["undercount_pct_low"], curve["undercount_pct_high"][::-1])
        fill = {"fill": "toself", "fillcolor": translucent(_MAIN, 0.2), "line": {"width": 0}, "hoverinfo": "skip"}
        traces.append(go.Scatter(x=np.append(x, x[::-1]), y=outline, name="95% interval", mode="lines", **fill))
    traces += _line_and_point(x, curve["undercount_pct"], "Net undercount", chosen)
    dashed = {"mode": "lines", "line": {"color": NEUTRAL, "dash": "dash"}, "hoverinfo": "skip"}
    traces.append(go.Scatter(x=x[[0, -1]], y=[limit_pct] * 2, name=f"Limit of {limit_pct:g}%", **dashed))
    return _line_figure(traces, "Odds ratio (1 means independent lists)", UNDERCOUNT_AXIS)


def efficiency_chart(curve: pd.DataFrame, chosen: tuple[float, float]) -> go.Figure:
    traces = _line_and_point(curve["whole_household_pct"], curve["relative_efficiency"], "Relative efficiency", chosen)
    chart = _line_figure(traces, "Omissions that are whole households, %", "Relative efficiency (1 is no loss)")
    return chart.update_yaxes(range=[0, 1.05])


def interval_comparison(fit: HouseholdFit) -> go.Figure:
    """The interval for persons, with and without the households."""
    margins = NORMAL_95 * np.sqrt([fit.naive_variance, fit.persons.variance])
    estimate, names = fit.persons.estimate, ["Usual interval", "Allowing for households"]
    limits = {"ci_low": np.maximum(estimate - margins, fit.persons.seen), "ci_high": estimate + margins}
    table = pd.DataFrame({"name": names, "estimate": estimate} | limits)
    chart = dot_chart(table, "name", "name", "estimate", "Persons, with 95% interval", limits="ci")
    return chart.update_traces(error_x_thickness=3).update_layout(showlegend=False, height=240)


def bar_chart(bars: Mapping[str, tuple[float, float]], title: str) -> go.Figure:
    """Each bar has a value and its standard error."""
    values, errors = np.array(list(bars.values())).T
    margin = NORMAL_95 * errors
    trace = go.Bar(
        x=values,
        y=list(bars),
        orientation="h",
        marker={"color": PALETTE[2]},
        error_x={"array": margin, "arrayminus": np.minimum(margin, values), "color": NEUTRAL},
        hovertemplate="%{y}: %{x:,.0f}<extra></extra>",
    )
    axis = {"title": title, "tickformat": ",~f", "automargin": True, "showgrid": True}
    return figure([trace], height=240, xaxis=axis, yaxis={"autorange": "reversed", "automargin": True}, bargap=0.5)


def _band(place: int) -> dict[str, Any]:
    extent = {"xref": "paper", "x0": 0, "x1": 1, "y0": place - 0.5, "y1": place + 0.5}
    return {"type": "rect", "layer": "below", "fillcolor": translucent(NEUTRAL, 0.08), "line": {"width": 0}} | extent


def _line_and_point(x: Any, y: Any, name: str, chosen: tuple[float, float]) -> list[go.Scatter]:
    hover, marker = "%{x:.3~g}: %{y:.3~f}", {"color": PALETTE[0], "size": 13}
    return [
        go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": _MAIN}, hovertemplate=hover),
        go.Scatter(x=chosen[:1], y=chosen[1:], name="Your setting", mode="markers", marker=marker, hovertemplate=hover),
    ]


def _line_figure(traces: list[go.Scatter], across: str, up: str) -> go.Figure:
    return figure(
        traces, height=380, xaxis={"title": across, "automargin": True}, yaxis={"title": up, "automargin": True}
    )
