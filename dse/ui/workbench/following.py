"""The curve follows a slider while it is dragged.

Streamlit reports a slider only once it is let go, and then builds its chart anew. So a script asks for the curve at
each stop that the thumb reaches, and redraws the chart in place. No setting changes until the slider is let go.
"""

import json
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from plotly.utils import PlotlyJSONEncoder
from streamlit.components.v2.types import ComponentRenderer

from dse.coverage.workbench.trials import with_bandwidths
from dse.problems import InputError
from dse.ui.workbench.controls import read_sliders, stops_of, tunable
from dse.ui.workbench.result import curve_drawing
from dse.ui.workbench.view import View

_KEY = "following"
_SENDING_SECONDS = 0.01


@cache
def _script() -> ComponentRenderer:
    source = (Path(__file__).parents[1] / "static" / "following.js").read_text()
    return st.components.v2.component("dse.following", js=source, isolate_styles=False)


@st.fragment
def follow_sliders(view: View) -> None:
    asked = st.session_state.get(_KEY, {}).get("thumb")
    answer: dict[str, object] = {"sliders": view.key(view.side)}
    if isinstance(asked, dict):
        answer |= {"number": asked.get("number"), "figure": _figure_at(view, asked)}
    _script()(key=_KEY, data=answer, on_thumb_change=lambda: None)
    if not asked:
        return
    # If the slider has been let go, the page runs next, and would keep the server's thread from sending this.
    time.sleep(_SENDING_SECONDS)
    # A tap lets go at once. Streamlit then sends the question and the slider together, and runs this fragment alone.
    released = replace(view)
    read_sliders(released)
    if released.settings != view.settings:
        st.rerun()


def _figure_at(view: View, asked: dict[str, Any]) -> str | None:
    """The chart as JSON, with one slider at another stop. None if those sliders are gone, or give no curve there."""
    names = tunable(view.trials.study, view.side)
    if not view.along or asked.get("sliders") != view.key(view.side) or asked.get("slider") not in range(len(names)):
        return None
    name = names[asked["slider"]]
    values = list(stops_of(view, view.side, name).values())
    if asked.get("stop") not in range(len(values)):
        return None
    moved = replace(view, settings=with_bandwidths(view.settings, view.side, {name: values[asked["stop"]]}))
    # The page will explain it, if the slider is left there.
    with suppress(InputError):
        drawing = curve_drawing(moved)
        return json.dumps({"data": drawing.traces, "layout": drawing.layout}, cls=PlotlyJSONEncoder)
    return None
