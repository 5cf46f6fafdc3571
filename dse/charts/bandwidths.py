"""The score and the undercount along a bandwidth, and who moves with it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, PALETTE, figure, plain, translucent, zero_line
from dse.narrative.conventions import Conventions
from dse.narrative.wording import levels_in_words
from dse.survey.ratios import ratio

_RATE_COLOURS = {"p": PALETTE[1], "e": PALETTE[5]}
_GOOD, _PRESENT = PALETTE[3], PALETTE[5]
_LEAST_EXCESS = 1e-12
# In the units of the small curve's own picture.
_WIDTH, _HEIGHT, _INSET = 200, 44, 6
_LONGEST_LABEL = 24


def _bandwidth_axis(name: str, continuous: bool) -> dict[str, Any]:
    title = f"{plain(name)}: {'bandwidth h' if continuous else 'weight on its own level'}"
    return {"title": title} | ({"type": "log", "dtick": "D2", "tickformat": ".3~r"} if continuous else {})


def _stretch(profile: pd.DataFrame) -> Callable[[Any], Any]:
    """A narrow kernel's score can be a thousand times the differences that matter, so the scale shrinks as it rises."""
    excess = profile["excess"].abs()
    unit = max(float(excess[excess > 0].quantile(0.2)) if excess.any() else 0.0, _LEAST_EXCESS)
    return lambda values: np.arcsinh(values / unit)


def score_picture(profile: pd.DataFrame, continuous: bool) -> str:
    """A `score_profile` as a small SVG, to lie under its slider. Five charts would take the browser half a second."""
    along = np.log(profile["bandwidth"]) if continuous else profile["bandwidth"]
    up = _stretch(profile)(profile["excess"])
    x = _INSET + (_WIDTH - 2 * _INSET) * ((along - along.min()) / (np.ptp(along) or 1)).to_numpy()
    y = _HEIGHT - _INSET - (_HEIGHT - 2 * _INSET) * ((up - up.min()) / (np.ptp(up) or 1)).to_numpy()
    good, best = profile["as_good"].to_numpy(), int(profile["best"].argmax())
    points = [f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True)]
    safe = ~profile["too_few_matches"].to_numpy()

    def stretches(chosen: np.ndarray) -> str:
        return "".join(f"M{points[place]}L{points[place + 1]}" for place in np.flatnonzero(chosen[:-1] & chosen[1:]))

    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" fill="none" stroke-linecap="round">'
        f'<path d="{stretches(good)}" stroke="{_GOOD}" stroke-opacity="0.35" stroke-width="9"/>'
        f'<path d="M{"L".join(points)}" stroke="{NEUTRAL}" stroke-width="1.5" stroke-dasharray="0 4"/>'
        f'<path d="{stretches(safe)}" stroke="{NEUTRAL}" stroke-width="1.5"/>'
        f'<path d="M{points[best]}m0,-5l5,5l-5,5l-5,-5z" fill="{_GOOD}"/></svg>'
    )


def score_chart(profile: pd.DataFrame, continuous: bool) -> go.Figure:
    """`profile` is a `score_profile`."""
    x, stretch = profile["bandwidth"], _stretch(profile)
    per_unit = 100 * float(ratio(1.0, profile.loc[profile["best"], "score"].min(), otherwise=0))
    y, excess_pct = stretch(profile["excess"]), per_unit * profile["excess"]
    hover = "%{x:.3g}: %{customdata:.3f}% above the best<extra></extra>"

    def marked(column: str, name: str, **marker: Any) -> go.Scatter:
        rows = profile[column]
        look = {"mode": "markers", "marker": marker, "hovertemplate": hover}
        return go.Scatter(x=x[rows], y=y[rows], customdata=excess_pct[rows], name=name, **look)

    band = {"mode": "lines", "line": {"color": translucent(_GOOD, 0.35), "width": 12}, "hoverinfo": "skip"}
    line = {"mode": "lines", "line": {"color": PALETTE[1]}, "hovertemplate": hover}
    traces = [
        go.Scatter(x=x, y=y.where(profile["as_good"]), name="As good as the best", **band),
        go.Scatter(x=x, y=y, customdata=excess_pct, showlegend=False, **line),
        marked("best", "Best", color=_GOOD, symbol="diamond", size=10),
        marked("present", "Present", color=_PRESENT, symbol="circle-open", size=15, line={"width": 2}),
    ]
    if profile["too_few_matches"].any():
        traces.append(marked("too_few_matches", "Too few matches", color=NEUTRAL, symbol="x", size=8))
    highest = np.floor(np.log10(max(excess_pct.max(), _LEAST_EXCESS)))
    ticks = np.append(0, 10.0 ** (highest - np.arange(3)))
    ticks = ticks[(ticks == 0) | (stretch(ticks / (per_unit or 1)) > 0.1 * y.max())]
    vertical = {
        "title": "Score above the best, %",
        "tickvals": stretch(ticks / (per_unit or 1)),
        "ticktext": [f"{tick:g}" for tick in ticks],
    }
    return figure(traces, height=260, xaxis=_bandwidth_axis(profile["covariate"].iloc[0], continuous), yaxis=vertical)


def movement_chart(table: pd.DataFrame, presets: Sequence[str], conventions: Conventions, height: int) -> go.Figure:
    """From `moving_most`: a bar for the present change, and a mark for each preset's."""
    names = [plain(name) for name in levels_in_words(table["variable"], table["level"])]
    rows = list(range(len(table)))
    before = [conventions.signed(value) for value in table["best"]]

    def series(column: str, name: str) -> dict[str, Any]:
        after = [conventions.signed(value) for value in table[column]]
        hover = [f"{who}: from {old:.2f}% to {new:.2f}%" for who, old, new in zip(names, before, after, strict=True)]
        return {"x": np.subtract(after, before), "y": rows, "name": name, "hovertext": hover, "hoverinfo": "text+name"}

    # Pale, so that the presets' marks show on them.
    bars = {"color": translucent(_PRESENT, 0.35), "line": {"color": _PRESENT, "width": 1.5}}
    traces = [series("present", "Present") | {"type": "bar", "orientation": "h", "marker": bars}]
    for name, shape in zip(presets, ("triangle-up-open", "circle-open"), strict=True):
        marker = {"color": NEUTRAL, "symbol": shape, "size": 8, "line": {"width": 1.5}}
        traces.append(series(name, name) | {"type": "scatter", "mode": "markers", "marker": marker})
    ticks = [name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…" for name in names]
    return figure(
        traces,
        height=height,
        validate=False,
        xaxis={"title": {"text": f"Change in {conventions.measure}, points", "standoff": 4}, "showgrid": True},
        yaxis={
            "tickvals": rows,
            "ticktext": ticks,
            "range": [len(rows) - 0.4, -0.6],
            "automargin": True,
            "showgrid": False,
        },
        legend={"orientation": "h", "x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"},
        margin={"l": 10, "r": 10, "t": 30, "b": 46},
        shapes=[zero_line()],
        bargap=0.45,
    )


def path_chart(
    path: pd.DataFrame, name: str, continuous: bool, present: dict[str, float], now: float, conventions: Conventions
) -> go.Figure:
    """`path` is an `undercount_path`; `present` has each rate's bandwidth, at which the undercount is `now`."""
    traces, path, now = [], conventions.turned(path), conventions.signed(now)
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
        yaxis={"title": conventions.axis},
    )
