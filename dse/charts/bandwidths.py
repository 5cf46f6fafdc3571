"""The score and the undercount along a bandwidth."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, PALETTE, figure, plain, translucent
from dse.survey.ratios import ratio

_RATE_COLOURS = {"p": PALETTE[1], "e": PALETTE[5]}
# A narrow kernel's score can be a hundred times the differences that matter, so the highest run off the chart.
_SHOWN_PERCENTILE = 85
_LEAST_HEIGHT = 1e-6
_MARGIN = 0.1


def _bandwidth_axis(name: str, continuous: bool) -> dict[str, Any]:
    title = f"{plain(name)}: {'bandwidth h' if continuous else 'weight on its own level'}"
    return {"title": title} | ({"type": "log", "dtick": "D2", "tickformat": ".3~r"} if continuous else {})


def score_chart(profile: pd.DataFrame, continuous: bool, *, legend: bool) -> go.Figure:
    """`profile` is a `score_profile`."""
    x = profile["bandwidth"]
    best_score = profile.loc[profile["best"], "score"].min()
    y = pd.Series(100 * ratio(profile["excess"], best_score, otherwise=0), index=profile.index)
    tint = PALETTE[1]
    hover = "%{x:.3g}: %{y:.3f}% above the best<extra></extra>"

    def marked(column: str, name: str, **marker: Any) -> go.Scatter:
        rows = profile[column]
        return go.Scatter(x=x[rows], y=y[rows], name=name, mode="markers", marker=marker, hovertemplate=hover)

    band = {"color": translucent(PALETTE[3], 0.35), "width": 12}
    traces = [
        go.Scatter(
            x=x,
            y=y.where(profile["as_good"]),
            name="Cannot be told from the best",
            mode="lines",
            line=band,
            hoverinfo="skip",
        ),
        go.Scatter(x=x, y=y, mode="lines", line={"color": tint}, showlegend=False, hovertemplate=hover),
        marked("best", "Best", color=PALETTE[3], symbol="diamond", size=10),
        marked("present", "Present", color=PALETTE[5], symbol="circle-open", size=15, line={"width": 2}),
    ]
    if profile["too_few_matches"].any():
        traces.append(marked("too_few_matches", "Too few matches", color=NEUTRAL, symbol="x", size=8))
    top = max(np.percentile(y, _SHOWN_PERCENTILE), y[profile["present"]].max(), _LEAST_HEIGHT)
    bottom = min(y.min(), 0)
    margin = _MARGIN * (top - bottom)
    vertical = {"title": "Score above the best, %", "range": [bottom - margin, top + margin]}
    return figure(
        traces,
        height=260,
        xaxis=_bandwidth_axis(profile["covariate"].iloc[0], continuous),
        yaxis=vertical,
        showlegend=legend,
    )


def path_chart(path: pd.DataFrame, name: str, continuous: bool, present: dict[str, float], now: float) -> go.Figure:
    """`path` is an `undercount_path`; `present` has each rate's bandwidth, at which the undercount is `now`."""
    traces = []
    for side, part in path.groupby("rate", sort=False):
        x = part["bandwidth"].to_numpy()
        tint = _RATE_COLOURS[str(side)]
        limits = np.append(part["undercount_pct_high"], part["undercount_pct_low"][::-1])
        band = {"fill": "toself", "fillcolor": translucent(tint, 0.12), "mode": "none", "hoverinfo": "skip"}
        traces.append(go.Scatter(x=np.append(x, x[::-1]), y=limits, showlegend=False, legendgroup=side, **band))
        line = {
            "name": f"Moving the bandwidth of {side}",
            "mode": "lines",
            "line": {"color": tint},
            "legendgroup": side,
        }
        traces.append(
            go.Scatter(x=x, y=part["undercount_pct"], hovertemplate="%{x:.3g}: %{y:.3f}%<extra></extra>", **line)
        )
    marker = {"color": NEUTRAL, "symbol": "circle-open", "size": 14, "line": {"width": 2}}
    traces.append(
        go.Scatter(x=list(present.values()), y=[now] * len(present), mode="markers", marker=marker, name="Present")
    )
    return figure(
        traces,
        height=360,
        xaxis=_bandwidth_axis(name, continuous),
        yaxis={"title": "Net undercount, % (negative is an overcount)"},
    )
