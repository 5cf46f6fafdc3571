"""An experiment's bias, RMSE and coverage, one row a method."""

import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain, symbol
from dse.simulation.findings import figure_with_error, method_title
from dse.survey.intervals import LEVEL

_PANELS = {"bias_pct": "Bias, % of the truth", "rmse_pct": "RMSE, % of the truth", "coverage_pct": "Coverage, %"}
# Columns that are drawn as a tick, with their panel and name.
_REFERENCES = {
    "theory_bias_pct": ("bias_pct", "What theory predicts"),
    "paper_bias_pct": ("bias_pct", "The paper’s figure"),
    "paper_rmse_pct": ("rmse_pct", "The paper’s figure"),
    "planned_se_pct": ("rmse_pct", "Planned standard error"),
}
_FULL_HEIGHT = {"y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
_GAP = 0.05  # between panels, as a share of the width
_FRAME_PIXELS, _ROW_PIXELS = 130, 40


def performance_chart(rows: pd.DataFrame) -> go.Figure:
    """`rows` has one row for each method. Bars reach two Monte Carlo errors; a dashed line marks the ideal."""
    panels = {name: title for name, title in _PANELS.items() if rows[name].notna().any()}
    if (rows["levels"] > 1).any():
        panels["bias_pct"] = "Mean absolute bias, %"
    width = (1 + _GAP) / len(panels)
    traces, shapes, axes = [], [], {}
    for place, (name, title) in enumerate(panels.items()):
        number = str(place + 1) if place else ""
        axes[f"xaxis{number}"] = {
            "title": title,
            "domain": [place * width, min((place + 1) * width - _GAP, 1)],
            "anchor": "y",
            "side": "top",  # on a projector the chart's foot is off the screen
            "showgrid": True,
            "zeroline": False,
        } | ({"range": [-2, 102]} if name == "coverage_pct" else {})
        ideal = 100 * LEVEL if name == "coverage_pct" else 0
        line = {"color": NEUTRAL, "width": 1, "dash": "dash"}
        shapes.append({"type": "line", "xref": f"x{number}", "x0": ideal, "x1": ideal, "line": line} | _FULL_HEIGHT)
        traces += [_dot(row, position, name, f"x{number}") for position, (_, row) in enumerate(rows.iterrows())]
        for column, (panel, source) in _REFERENCES.items():
            if panel == name and column in rows and rows[column].notna().any():
                first = not any(trace.name == source for trace in traces)
                traces.append(_reference(rows[column], source, f"x{number}", first))
    names = [plain(method_title(method)) for method in rows["method"]]
    vertical = {"tickvals": list(range(len(rows))), "ticktext": names, "range": [len(rows) - 0.2, -0.6]}
    return figure(
        traces,
        height=_FRAME_PIXELS + _ROW_PIXELS * len(rows),
        yaxis=vertical | {"automargin": True, "zeroline": False},
        shapes=shapes,
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top"},
    ).update_layout(axes)


def _dot(row: pd.Series, position: int, name: str, axis: str) -> go.Scatter:
    method, up, down = row["method"], 2 * row[f"{name}_se"], 2 * row[f"{name}_se"]
    if name == "coverage_pct":
        up, down = min(up, 100 - row[name]), min(down, row[name])
    return go.Scatter(
        x=[row[name]],
        y=[position],
        xaxis=axis,
        mode="markers",
        marker={"color": colour(method), "symbol": symbol(method), "size": 10},
        error_x={"array": [up], "arrayminus": [down], "thickness": 1.5, "width": 0, "color": colour(method)},
        hovertext=f"{plain(method_title(method))}: {figure_with_error(row[name], row[f'{name}_se'])}",
        hoverinfo="text",
        showlegend=False,
    )


def _reference(values: pd.Series, source: str, axis: str, legend: bool) -> go.Scatter:
    return go.Scatter(
        x=values.to_numpy(),
        y=list(range(len(values))),
        xaxis=axis,
        name=source,
        mode="markers",
        marker={"symbol": "line-ns", "size": 18, "line": {"color": NEUTRAL, "width": 2}},
        hovertemplate="%{x:.3g}",
        showlegend=legend,
    )
