"""The workbench's first screen. It is a fragment, so that a moved slider redraws nothing else."""

import streamlit as st

from dse.problems import InputError
from dse.study.study import Study
from dse.ui import state
from dse.ui.text import show_problems, show_warnings
from dse.ui.workbench.controls import draw_options, draw_sliders, read_sliders
from dse.ui.workbench.following import follow_sliders
from dse.ui.workbench.result import show_curve, show_headline, show_movement
from dse.ui.workbench.view import View, write_link


@st.fragment
def tune(study: Study, view: View, drawn_for: dict[str, str] | None) -> None:
    """Where panels below depend on the view, `drawn_for` are the parameters that it had when they were drawn."""
    if study is not state.study():
        st.rerun()  # another tab has changed it
    read_sliders(view)
    top = st.container(height=58, border=False, key="headline", vertical_alignment="center")
    options = st.container(horizontal=True, vertical_alignment="center")
    sliders = st.container(key="tuning")
    curve, movement = st.columns([5, 4], gap="medium")
    try:
        with options:
            draw_options(view)
        if drawn_for and view.parameters() != drawn_for:
            write_link(view)
            st.rerun()
        # The curve is the quickest, and what the eye follows, so it goes first.
        with curve:
            show_curve(view)
        with top:
            show_headline(view)
        with movement:
            show_movement(view)
        show_warnings([view.fit()])
    except InputError as error:
        # The sliders below must stay in reach, since they are the remedy.
        with curve:
            show_problems(error.problems)
    with sliders:
        draw_sliders(view)
        follow_sliders(view)
    write_link(view)
