"""The undercount by age and sex, and the population pyramid."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.theme import NEUTRAL, figure, plain, translucent, zero_line
from dse.narrative.conventions import Conventions
from dse.narrative.wording import column_title

# Apart from the methods' colours, which mean the same everywhere.
SEX_COLOURS = ("#9467BD", "#17A2A8", "#8C613C", "#808080")
# In bands: how far apart the sexes are drawn, so that their whiskers do not overlap.
SIDESTEP = 0.14


def _by_sex(table: pd.DataFrame, by: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame, np.ndarray]]:
    """Each sex's name, its rows, and their bands' places."""
    table = table[table["census"] != 0]
    places = pd.Series(pd.factorize(table[by[0]])[0], index=table.index)
    for sex, part in table.groupby(by[1], sort=False) if len(by) > 1 else [("Everyone", table)]:
        yield plain(sex), part, places[part.index].to_numpy()


def _band_axis(table: pd.DataFrame, name: str) -> dict[str, object]:
    bands = [plain(band) for band in table.loc[table["census"] != 0, name].unique()]
    return {
        "title": plain(column_title(name)),
        "tickvals": list(range(len(bands))),
        "ticktext": bands,
        "zeroline": False,
        "automargin": True,
    }


def age_chart(table: pd.DataFrame, by: Sequence[str], conventions: Conventions) -> go.Figure:
    table = conventions.turned(table)
    traces = []
    for place, (sex, part, bands) in enumerate(_by_sex(table, by)):
        rate = part["undercount_pct"]
        bars = {
            "array": part["undercount_pct_high"] - rate,
            "arrayminus": rate - part["undercount_pct_low"],
            "width": 0,
        }
        traces.append(
            go.Scatter(
                x=bands + SIDESTEP * (place - 0.5) if len(by) > 1 else bands,
                y=rate,
                name=sex,
                mode="lines+markers",
                line={"color": SEX_COLOURS[place], "width": 1.5, "dash": "dot" if place % 2 else "solid"},
                marker={"symbol": "square" if place % 2 else "circle", "size": 7},
                error_y=bars | {"thickness": 1.5},
                hovertext=[plain(band) for band in part[by[0]]],
                hovertemplate="%{hovertext}: %{y:.2f}%",
            )
        )
    vertical = {"title": conventions.axis, "zeroline": False}
    return figure(traces, height=420, xaxis=_band_axis(table, by[0]), yaxis=vertical, shapes=[zero_line("y")])


def _round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is at least this."""
    power = 10 ** np.floor(np.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)


def pyramid(table: pd.DataFrame, by: Sequence[str], unit: str = "people") -> go.Figure:
    """Bars for the census and marks for the estimate. The first sex runs to the left, any others to the right."""
    traces = []
    for place, (sex, part, bands) in enumerate(_by_sex(table, by)):
        sign = -1 if len(by) > 1 and place == 0 else 1
        tint = SEX_COLOURS[place]
        common = {
            "y": bands,
            "hovertext": [plain(band) for band in part[by[0]]],
            "hovertemplate": "%{hovertext}: %{customdata:,.0f}",
        }
        bar = {"orientation": "h", "marker": {"color": translucent(tint, 0.4)}, "name": f"{sex}: census"}
        traces.append(go.Bar(x=sign * part["census"], customdata=part["census"], **bar, **common))
        up, down = part["ci_high"] - part["estimate"], part["estimate"] - part["ci_low"]
        bars = {"array": up if sign > 0 else down, "arrayminus": down if sign > 0 else up, "width": 0, "thickness": 1.5}
        mark = {
            "mode": "markers",
            "marker": {"color": tint, "symbol": "diamond", "size": 7},
            "name": f"{sex}: estimate",
        }
        traces.append(
            go.Scatter(x=sign * part["estimate"], customdata=part["estimate"], error_x=bars, **mark, **common)
        )
    top = max(table["estimate"].max(), table["census"].max(), 1) if table["estimate"].notna().any() else 1
    ticks = _round_step(top / 3) * np.arange(-4, 5)
    horizontal = {
        "title": plain(column_title(unit)),
        "tickvals": ticks,
        "ticktext": [f"{abs(tick):,.0f}" for tick in ticks],
        "zerolinecolor": NEUTRAL,
        "showgrid": True,
    }
    vertical = _band_axis(table, by[0]) | {"showgrid": False}
    return figure(
        traces,
        height=170 + 22 * table[by[0]].nunique(),
        xaxis=horizontal,
        yaxis=vertical,
        barmode="overlay",
        bargap=0.12,
    )
