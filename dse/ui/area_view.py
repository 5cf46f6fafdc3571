"""The map on the States page, and one area's groups."""

from functools import partial

import pandas as pd
import streamlit as st

from dse.charts.area_map import area_map
from dse.charts.intervals import interval_chart
from dse.charts.outlines import Outlines, read_outlines, recognised_outlines
from dse.coverage.fit import Fit
from dse.coverage.tables.areas import area_basis, groups_within
from dse.coverage.tables.groups import Breakdown
from dse.models.dependence import adjusted_table
from dse.narrative.wording import SYNTHETIC_AREAS
from dse.problems import InputError, listing
from dse.ui import state
from dse.ui.display import download, show_chart
from dse.ui.models.inputs import remembered
from dse.ui.models.outside import outside_figures
from dse.ui.text import plain, show_problems
from dse.ui.waiting import working


def uploaded_outlines() -> Outlines | None:
    return st.session_state.get(state.key("outlines"))


def outlines_for(name: str, labels: list[str]) -> Outlines | None:
    for outlines in (uploaded_outlines(), recognised_outlines(name, labels)):
        if outlines and outlines.match(labels):
            return outlines
    return None


def show_map(table: pd.DataFrame, name: str) -> None:
    labels = table[name].tolist()
    outlines, chosen_key = outlines_for(name, labels), state.key(f"chosen-{name}")
    if outlines:
        shapes, map_key = outlines.match(labels), state.key(f"map-{name}")

        def choose() -> None:
            for point in st.session_state[map_key]["selection"]["points"]:
                st.session_state[chosen_key] = labels[int(point.get("location", point.get("customdata")))]

        chart = area_map(table, name, shapes, united_states=outlines.united_states)
        show_chart(chart, "map", key=map_key, on_select=choose, selection_mode="points")
        st.caption(area_basis(table))
        if unmatched := [label for label in labels if label not in shapes]:
            st.warning(plain(f"The map has no outline for {listing(unmatched, most=100)}."))
    elif uploaded_outlines():
        st.warning(plain(f"No property of the uploaded outlines matches {listing(labels, most=100)}."))
    with st.expander("Use your own map", expanded=not outlines):
        _ask_for_outlines()


def _ask_for_outlines() -> None:
    help_text = "Polygons in longitude and latitude, with a property that holds your areas' names or codes."
    file = st.file_uploader("Outlines of the areas, as GeoJSON", key=state.key("geojson"), help=help_text)
    if file and st.session_state.get("geojson-read") != file.file_id:
        try:
            st.session_state[state.key("outlines")] = read_outlines(file.getvalue(), file.name)
        except InputError as error:
            show_problems(error.problems)
        else:
            st.session_state["geojson-read"] = file.file_id
            st.rerun()


def show_groups(fit: Fit, name: str, labels: list[str]) -> None:
    area = st.selectbox(
        plain(f"The groups of one {name}: click the map, or choose here"),
        labels,
        None,
        key=state.key(f"chosen-{name}"),
        persist_state="session",
        help="The undercount of each group within it.",
    )
    if area is None:
        return
    with working("Estimating its groups"):
        groups = groups_within(fit, name, area)
    st.markdown(f"**{plain(area)}**")
    show_chart(interval_chart(groups, groups["level"].tolist(), sections=groups["variable"].tolist()), "area-groups")
    if groups["note"].str.contains("synthetic").any():
        st.caption(f"These are the method's own figures, not blended with the area's sample. {SYNTHETIC_AREAS}")
    download(groups, "area-groups")


def with_adjusted(table: pd.DataFrame, fit: Fit, name: str) -> pd.DataFrame:
    """On request, an `area_table` with the fit's figures adjusted to outside totals."""
    figures = outside_figures()
    totals = figures.get("totals") or figures.get("sex ratios")
    help_text = "Allows for people whom both counts miss. It uses the outside totals on the Dependence page."
    if (
        not st.toggle("Adjust for correlation bias", key=state.key("adjusted"), disabled=not totals, help=help_text)
        or not totals
    ):
        return table
    compute = partial(adjusted_table, fit, totals, name, cuts=Breakdown.of(fit.study, name).cuts)
    adjusted = remembered("Adjusting for correlation bias", (fit, totals, name), compute)
    enclosing = table[table.columns.difference(adjusted.columns).union([name])].drop_duplicates(name)
    return pd.concat([table, adjusted.merge(enclosing, on=name)[table.columns]], ignore_index=True)
