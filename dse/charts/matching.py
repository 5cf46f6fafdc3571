"""Match rates by cluster, and the census's answers against the survey's."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, PALETTE, figure, plain, translucent

# Beyond this many categories, the counts no longer fit in their squares.
_MOST_NUMBERED = 16


def cluster_chart(table: pd.DataFrame) -> go.Figure:
    """A `cluster_table` as a funnel: small clusters scatter more. Ordinary ones that coincide share a dot."""
    ordinary = table[~table["outlier"]].groupby(["persons", "match_rate_pct"]).size().reset_index(name="clusters")
    outliers = table[table["outlier"]]
    traces = [
        go.Scatter(
            x=ordinary["persons"],
            y=ordinary["match_rate_pct"],
            customdata=ordinary["clusters"],
            name="Ordinary clusters",
            mode="markers",
            marker={"color": translucent(PALETTE[1], 0.45), "size": 6 + 2 * np.log(ordinary["clusters"])},
            hovertemplate="%{y:.1f}% of %{x:,.0f} persons<extra>Clusters: %{customdata:,}</extra>",
        ),
        go.Scatter(
            x=outliers["persons"],
            y=outliers["match_rate_pct"],
            hovertext=list(map(plain, outliers["cluster"])),
            name="Outliers",
            mode="markers",
            marker={"color": PALETTE[5], "symbol": "x", "size": 11},
            hovertemplate="Cluster %{hovertext}: %{y:.1f}% of %{x:,.0f} persons<extra></extra>",
        ),
    ]
    overall = 100 * table["matches"].sum() / table["persons"].sum()
    ends = [table["persons"].min(), table["persons"].max()]
    line = {"color": NEUTRAL, "dash": "dash", "width": 1.5}
    traces.append(go.Scatter(x=ends, y=[overall] * 2, name="All clusters", mode="lines", line=line, hoverinfo="skip"))
    return figure(
        traces,
        height=380,
        xaxis={"title": "Survey persons in the cluster", "automargin": True},
        yaxis={"title": "Match rate, %", "automargin": True},
        showlegend=True,
    )


def agreement_chart(counts: pd.DataFrame) -> go.Figure:
    """A `cross_table`, shaded by each row's shares, so that a small category's disagreements show too."""
    values = counts.to_numpy()
    names, places = list(map(plain, counts.index)), list(range(len(counts)))
    squares = go.Heatmap(
        z=100 * values / np.maximum(values.sum(axis=1, keepdims=True), 1),
        text=[[f"{count:,.0f}" for count in row] for row in values],
        customdata=[[f"Census {down}, survey {across}" for across in names] for down in names],
        texttemplate="%{text}" if len(counts) <= _MOST_NUMBERED else None,
        textfont={"color": "#1C1E21"},
        colorscale=[[0, "#F7F7F7"], [0.1, "#CFE6F5"], [1, PALETTE[2]]],
        zmin=0,
        zmax=100,
        colorbar={"title": "% of the<br>census's<br>category", "thickness": 12},
        hovertemplate="%{customdata}: %{text} persons<extra></extra>",
        xgap=1,
        ygap=1,
    )
    axis = {"tickvals": places, "ticktext": names, "automargin": True, "showgrid": False, "zeroline": False}
    return figure(
        [squares],
        height=int(np.clip(160 + 32 * len(counts), 300, 800)),
        xaxis=axis | {"title": "In the survey"},
        yaxis=axis | {"title": "In the census", "autorange": "reversed"},
    )
