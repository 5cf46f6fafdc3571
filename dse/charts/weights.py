"""Weight adjustments by group."""

import pandas as pd
import plotly.graph_objects as go

from dse.charts.intervals import height_for
from dse.charts.theme import NEUTRAL, colour, figure, plain, symbol, translucent


def adjustment_chart(table: pd.DataFrame, method: str, bounds: tuple[float, float] | None) -> go.Figure:
    """From `adjustment_table`: each group's mean, over the middle 80% of its persons and their whole range."""
    rows = list(range(len(table)))
    tint = colour(method)

    def spans(name: str, low: str, high: str, width: float, opacity: float) -> go.Scatter:
        x = [end for pair in zip(table[low], table[high], strict=True) for end in (*pair, None)]
        line = {"color": translucent(tint, opacity), "width": width}
        y = [place for row in rows for place in (row, row, None)]
        return go.Scatter(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip")

    hover = [
        f"{plain(group)}: {mean:.3f} on average, from {low:.3f} to {high:.3f}"
        for group, mean, low, high in table[["group", "mean_adjustment", "lowest", "highest"]].to_numpy()
    ]
    marker = {"color": tint, "symbol": symbol(method), "size": 11}
    traces = [
        go.Scatter(
            x=table["mean_adjustment"],
            y=rows,
            name="Mean",
            mode="markers",
            marker=marker,
            hovertext=hover,
            hoverinfo="text",
            zorder=1,
        ),
        spans("Middle 80% of persons", "p10", "p90", 9, 0.35),
        spans("Lowest to highest", "lowest", "highest", 1.5, 0.9),
    ]
    for place, bound in enumerate(bounds or ()):
        line = {"color": NEUTRAL, "width": 1.5, "dash": "dash"}
        look = {"mode": "lines", "line": line, "hoverinfo": "skip", "showlegend": not place}
        traces.append(go.Scatter(x=[bound, bound], y=[-0.6, len(rows) - 0.4], name="Bounds", **look))
    ticks = {"tickvals": rows, "ticktext": list(map(plain, table["group"])), "range": [len(rows) - 0.4, -0.6]}
    return figure(
        traces,
        height=height_for(len(rows)),
        xaxis={"title": "Final weight ÷ starting weight (1 is no change)", "showgrid": True, "automargin": True},
        yaxis=ticks | {"zeroline": False, "showgrid": False, "automargin": True},
    )
