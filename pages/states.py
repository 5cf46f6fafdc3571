from collections.abc import Callable
from functools import partial

import streamlit as st

from dse.coverage.tables.groups import level_table
from dse.narrative import story
from dse.narrative.scope import areas_title
from dse.narrative.wording import column_title
from dse.study.domains import enclosing_variables
from dse.ui import state
from dse.ui.area_view import AreaView
from dse.ui.choices import choose_fit, choose_truth
from dse.ui.map_choice import ask_for_map, chosen_map
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_captions, show_warnings
from dse.ui.waiting import working

with page(areas_title(state.study())):
    study = state.study()
    covariates = study.spec.covariates
    names = list(dict.fromkeys(covariates.areas + covariates.categorical + covariates.continuous))
    if not names:
        answer("This study has no areas or covariates, so there is only the overall estimate.")
        link("data", "Add an area or a covariate on the Data page")
        st.stop()
    fits, left_out = state.fits()
    top = st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        name = st.selectbox(
            "Show by",
            names,
            format_func=column_title,
            key=state.key("area"),
            persist_state="session",
            width=200,
            help="Any area or covariate. A continuous one is shown in bands.",
        )
        fit = choose_fit(fits)
    with top:
        with working("Estimating each one"):
            levels = level_table(fit, name)
        answer(story.where(levels, name, state.conventions()))
        show_warnings(fits, left_out)

    is_area = name in covariates.areas
    labels = levels.dropna(subset="undercount_pct")[name].tolist()
    drawn = chosen_map(name, labels) if is_area else None
    picture, figures = st.columns([7, 10], gap="small")
    beneath = st.container()
    st.subheader("In more detail", anchor=False)
    # These change only the plots and the tables of all methods, so they stand above the first of those.
    with st.container(horizontal=True, vertical_alignment="bottom") if drawn else controls:
        within = None
        if enclosing := enclosing_variables(study, name):
            within = st.selectbox(
                "Group by",
                [*enclosing, ""],
                format_func=lambda other: column_title(other) or "Nothing",
                key=state.key(f"within-{name}"),
                persist_state="session",
                width=200,
                help="Sorts the plots and the tables of all methods into these larger units.",
            )
        view = AreaView(fits, fit, name, levels, within, choose_truth(study))
    with picture:
        if drawn:
            view.show_map(drawn)
        else:
            view.show_plot()
    with figures:
        view.show_levels()
    with beneath:
        show_captions([state.conventions().direction, *view.marks, *view.notes[1:]])
        if is_area:
            view.show_groups(on_map=bool(drawn))
            ask_for_map(name, labels)

    panels: dict[str, Callable[[], None]] = {
        "Every method, as a table": view.show_every_method,
        "Every method, as a plot": partial(view.show_plot, every_method=True),
        "From the fitted rates alone: Chen and Tang's Table 2": view.show_model_based,
    }
    if drawn:
        panels = {"Intervals, beside each one's direct estimate": view.show_plot} | panels
    for title, show in panels.items():
        if (box := st.expander(title, key=f"areas-{title}", on_change="rerun")).open:
            with box:
                show()
