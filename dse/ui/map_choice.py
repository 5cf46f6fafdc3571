"""Which outlines a map is drawn on, and which of their properties joins them to the areas.

    if drawn := chosen_map(variable, labels):       # no widgets
        area_map(table, variable, drawn.join.shapes, conventions, united_states=drawn.outlines.united_states)
    ask_for_map(variable, labels)                   # under the map, drawn or not

`uploaded_outlines()` carries the visitor's choices, so a report made from it has the same map.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from dse.charts.outlines import MapJoin, Outlines, read_outlines, recognised_outlines
from dse.problems import InputError
from dse.ui import state
from dse.ui.memory import kept, taken
from dse.ui.text import plain, show_problems


@dataclass(frozen=True)
class ChosenMap:
    outlines: Outlines
    join: MapJoin


def uploaded_outlines() -> Outlines | None:
    return kept().get(state.key("outlines"))


def chosen_map(variable: str, labels: Sequence[str]) -> ChosenMap | None:
    """The uploaded outlines if they join these areas, or else the US states if they do."""
    for outlines in (uploaded_outlines(), recognised_outlines(variable, labels)):
        if outlines and (join := outlines.join(variable, labels)).shapes:
            return ChosenMap(outlines, join)
    return None


def ask_for_map(variable: str, labels: Sequence[str]) -> None:
    """Names the joining property and its doubts, lets it be chosen, and takes an upload."""
    drawn = chosen_map(variable, labels)
    uploaded = uploaded_outlines()
    if drawn and drawn.outlines is not uploaded:
        st.caption(plain(f"These are the outlines of the US states. {drawn.join.sentence}"))
        show_problems(drawn.join.problems)
    if uploaded:
        join = uploaded.join(variable, labels)
        _ask_for_property(uploaded, variable, labels, join.on)
        show_problems(join.problems)
    with st.expander("Use your own map"):
        _ask_for_outlines()


def _ask_for_property(outlines: Outlines, variable: str, labels: Sequence[str], current: str | None) -> None:
    candidates = outlines.candidates(labels)
    if not candidates:
        return
    # A new file starts the choice afresh.
    key = state.key(f"map-property-{variable}-{kept().get(state.key('geojson-read'))}")

    def describe(name: str) -> str:
        text = f"{name}: matches {len(candidates[name]):,} of {len(labels):,}"
        return f"{text}, but seems to be a row number" if outlines.is_row_number(name, variable) else text

    def choose() -> None:
        if name := st.session_state[key]:
            kept()[state.key("outlines")] = outlines.choosing(variable, name)

    names = list(candidates)
    st.selectbox(
        "Joining property",
        names,
        names.index(current) if current in names else None,
        format_func=describe,
        key=key,
        on_change=choose,
        help="The property of the outlines that holds your areas' names or codes.",
    )
    if current in candidates:
        label, shape = next(iter(candidates[current].items()))
        properties = "; ".join(f"{name} = {text}" for name, text in shape.names.items())
        st.caption(plain(f"For example, '{label}' is drawn on the outline with {properties:.200}."))


def _ask_for_outlines() -> None:
    help_text = "Polygons in longitude and latitude, with a property that holds your areas' names or codes."
    key = state.key(f"geojson-{kept().get(state.key('geojson-read'))}")
    if file := st.file_uploader("Outlines of the areas, as GeoJSON", key=key, help=help_text):
        try:
            kept()[state.key("outlines")] = read_outlines(file.getvalue(), file.name)
        except InputError as error:
            show_problems(error.problems)
        else:
            taken(file)
            kept()[state.key("geojson-read")] = file.file_id
            st.rerun()
