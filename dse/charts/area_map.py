"""The undercount on a map, drawn without a network."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dse.charts.geojson import Shape
from dse.charts.theme import figure, plain
from dse.narrative.conventions import Conventions
from dse.narrative.wording import percent

_SCALE = [[0, "#0072B2"], [0.5, "#F2F2F2"], [1, "#D55E00"]]
_COLOUR_BAR = {"orientation": "h", "y": 0, "yanchor": "top", "len": 0.8, "thickness": 10}
_DEGREE_DECIMALS = 4  # about 10 metres
# In pixels. At Plotly's 20, a mark takes the clicks that are meant for the areas around it.
_MARK_REACH = 4


def area_map(
    table: pd.DataFrame, name: str, shapes: Mapping[str, Shape], conventions: Conventions, *, united_states: bool
) -> go.Figure:
    """`table` has one row an area. Each point's `customdata` is its row's place in the table."""
    places = np.flatnonzero(table[name].isin(shapes) & table["undercount_pct"].notna())
    rows = conventions.turned(table.iloc[places])
    drawn = [shapes[label] for label in rows[name]]
    features = [
        {"type": "Feature", "id": str(place), "geometry": {"type": "MultiPolygon", "coordinates": _coordinates(shape)}}
        for place, shape in zip(places, drawn, strict=True)
    ]
    hover = np.array([_hover(row[name], row, conventions.confidence) for _, row in rows.iterrows()])
    reach = float(rows["undercount_pct"].abs().max()) or 1.0
    areas = go.Choropleth(
        geojson={"type": "FeatureCollection", "features": features},
        locations=list(map(str, places)),
        z=rows["undercount_pct"].tolist(),
        customdata=places.tolist(),
        zmin=-reach,
        zmax=reach,
        colorscale=_SCALE,
        # An undercount has the same colour under either sign.
        reversescale=conventions.us_sign,
        colorbar=_COLOUR_BAR | {"title": {"text": conventions.axis, "side": "top"}},
        marker={"line": {"color": "#909090", "width": 0.6}},
        unselected={"marker": {"opacity": 0.6}},
        hovertext=hover,
        hoverinfo="text",
    )
    # An area without an interval is unsure too.
    unsure = ~((rows["undercount_pct_low"] > 0) | (rows["undercount_pct_high"] < 0)).to_numpy()
    centres = np.array([shape.centre for shape in drawn]).reshape(-1, 2)[unsure]
    marks = go.Scattergeo(
        lon=centres[:, 0],
        lat=centres[:, 1],
        customdata=places[unsure].tolist(),
        mode="markers",
        marker={"symbol": "circle", "color": "white", "size": 7, "line": {"color": "#333333", "width": 1.5}},
        name=f"Not shown to differ from zero ({conventions.confidence})",
        showlegend=True,
        hovertext=hover[unsure],
        hoverinfo="text",
    )
    view = {"projection": {"type": "albers usa"}, "scope": "usa"}
    if not united_states:
        view = {"projection": {"type": "mercator"}, "fitbounds": "locations"}
    geo = view | {"visible": False, "bgcolor": "rgba(0,0,0,0)"}
    return figure([areas, marks], height=430, geo=geo, dragmode=False, hoverdistance=_MARK_REACH)


def _coordinates(shape: Shape) -> list:
    return [[ring.round(_DEGREE_DECIMALS).tolist() for ring in polygon] for polygon in shape.polygons]


def _hover(label: str, row: pd.Series, confidence: str) -> str:
    rate, low, high = (percent(row[f"undercount_pct{end}"], row["undercount_pct_se"]) for end in ("", "_low", "_high"))
    limits = f"{confidence}: {low} to {high}" if pd.notna(row["undercount_pct_low"]) else "no interval"
    return f"<b>{plain(label)}</b><br>{rate} ({limits})"
