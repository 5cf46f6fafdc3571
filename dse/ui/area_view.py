"""The map on the States page, one area's groups, and the tables of all methods."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from dse.charts.area_map import area_map
from dse.charts.results import sectioned_chart
from dse.coverage.fit import Fit
from dse.coverage.tables.areas import groups_within, splits_within
from dse.coverage.tables.groups import Breakdown
from dse.models.dependence import adjusted_table
from dse.narrative.evidence import footnotes, not_adding_up
from dse.narrative.presentation import side_by_side
from dse.narrative.wording import SIGN
from dse.ui import state
from dse.ui.display import download, show_chart, show_sortable
from dse.ui.map_choice import ask_for_map, chosen_map
from dse.ui.models.inputs import remembered
from dse.ui.models.outside import outside_figures
from dse.ui.text import plain, show_captions
from dse.ui.waiting import working

DIRECT = "The direct estimate uses each one's own sample alone: it assumes less, and is noisier."


def show_map(table: pd.DataFrame, fit: Fit, name: str) -> None:
    labels = table[name].tolist()
    if drawn := chosen_map(name, labels):
        map_key = state.key(f"map-{name}")

        def choose() -> None:
            for point in st.session_state[map_key]["selection"]["points"]:
                place = int(point.get("location", point.get("customdata")))
                st.session_state[state.key(f"chosen-{name}")] = labels[place]

        chart = area_map(table, name, drawn.join.shapes, united_states=drawn.outlines.united_states)
        show_chart(chart, "map", key=map_key, on_select=choose, selection_mode="points")
        show_captions(footnotes([fit], name))
    ask_for_map(name, labels)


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
    show_chart(sectioned_chart(groups), "area-groups")
    show_captions(filter(None, (not_adding_up(fit, split.by, split.cuts) for split in splits_within(fit, name))))
    download(groups, "area-groups")


def show_side_by_side(table: pd.DataFrame, keys: Sequence[str], captions: Sequence[str]) -> None:
    st.caption(f"Net undercount in percent, with its standard error in brackets. {SIGN} Click a heading to sort.")
    show_sortable(*side_by_side(table, keys))
    show_captions([*captions, DIRECT])


def with_adjusted(table: pd.DataFrame, fit: Fit, name: str) -> pd.DataFrame:
    """On request, an `area_table` with the fit's figures adjusted to outside totals."""
    figures = outside_figures()
    totals = figures.get("totals") or figures.get("sex ratios")
    help_text = "Allows for people whom both counts miss. It uses the outside totals on the Dependence page."
    asked = st.toggle("Adjust for correlation bias", key=state.key("adjusted"), disabled=not totals, help=help_text)
    if not (asked and totals):
        return table
    compute = partial(adjusted_table, fit, totals, name, cuts=Breakdown.of(fit.study, name).cuts)
    adjusted = remembered("Adjusting for correlation bias", (fit, totals, name), compute)
    enclosing = table[table.columns.difference(adjusted.columns).union([name])].drop_duplicates(name)
    return pd.concat([table, adjusted.merge(enclosing, on=name)[table.columns]], ignore_index=True)
