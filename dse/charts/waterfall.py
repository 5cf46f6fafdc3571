"""From the census count to the estimate, one component at a time."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, colour, figure, plain
from dse.coverage.undercount import ROUNDING
from dse.narrative.wording import column_title, people

_TAKEN, _ADDED = "#D55E00", "#009E73"


def waterfall_chart(row: pd.Series, unit: str = "people") -> go.Figure:
    """`row` is one of `components_table`. Totals are points, not bars, since the axis does not start at zero."""
    census, matchable = row["census"], row["census"] - row["imputed"]
    # A step is a name, where it starts, its change and that change's SE. A level is a name, a value, its SE and limits.
    steps = []
    if row["imputed"] > 0:
        steps.append(("Whole-person<br>imputations", census, -row["imputed"], 0.0))
    if row["erroneous_se"] > 0 or abs(row["erroneous"]) > ROUNDING * census:
        steps.append(("Erroneous<br>enumerations", matchable, -row["erroneous"], row["erroneous_se"]))
    levels = [("Census<br>count", census, 0.0, census, census)]
    if steps:
        correct, se, low, high = (row[f"correct{end}"] for end in ("", "_se", "_low", "_high"))
        levels.append(("Correct<br>enumerations", correct, se, low, high))
    order = [levels[0][0], *(step[0] for step in steps), *(level[0] for level in levels[1:])]
    steps.append(("Omissions", row["correct"], row["omissions"], row["omissions_se"]))
    levels.append(("Estimated<br>population", row["estimate"], row["se"], row["ci_low"], row["ci_high"]))
    order += [steps[-1][0], levels[-1][0]]

    names, bases, changes, errors = zip(*steps, strict=True)
    bars = go.Bar(
        x=names,
        y=changes,
        base=bases,
        width=0.6,
        marker_color=[_ADDED if change > 0 else _TAKEN for change in changes],
        text=[("+" if one > 0 else "−") + _labelled(abs(one), se) for one, se in zip(changes, errors, strict=True)],
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
        hoverinfo="x+text",
    )
    totals, values, total_errors, lows, highs = zip(*levels, strict=True)
    points = go.Scatter(
        x=totals,
        y=values,
        mode="markers",
        marker={"size": 13, "color": [NEUTRAL] * (len(totals) - 1) + [colour(row["method"])]},
        error_y={"array": np.subtract(highs, values), "arrayminus": np.subtract(values, lows), "color": NEUTRAL},
        text=[_labelled(value, se) for value, se in zip(values, total_errors, strict=True)],
        hoverinfo="x+text",
    )
    reached = dict(zip(totals, values, strict=True)) | dict(zip(names, np.add(bases, changes), strict=True))
    line = {"shape": "hv", "color": NEUTRAL, "width": 1, "dash": "dot"}
    path = go.Scatter(x=order, y=[reached[name] for name in order], mode="lines", line=line, hoverinfo="skip")
    low, high = np.nanmin([*lows, *reached.values()]), np.nanmax([*highs, *reached.values()])
    margin = 0.15 * (high - low) or 1.0
    labels = [
        {"x": name, "y": top, "text": f"<b>{text}</b>", "showarrow": False, "yshift": 18}
        for name, top, text in zip(totals, np.fmax(highs, values), points.text, strict=True)
    ]
    return figure(
        [path.update(zorder=-1), bars, points],
        height=430,
        showlegend=False,
        annotations=labels,
        xaxis={"categoryorder": "array", "categoryarray": order},
        yaxis={
            "title": f"{plain(column_title(unit))} (the axis does not start at 0)",
            "range": [low - margin, high + margin],
        },
    )


def _labelled(value: float, se: float) -> str:
    return f"{people(value, se)} (SE {people(se, se)})" if se >= 0.5 else f"{value:,.0f}"
