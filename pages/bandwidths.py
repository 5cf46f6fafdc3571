import streamlit as st

from dse.narrative.evidence import caveat
from dse.ui import state
from dse.ui.display import download
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_warnings
from dse.ui.waiting import working
from dse.ui.workbench import panels
from dse.ui.workbench.controls import draw_options, read_sliders, tunable
from dse.ui.workbench.result import show_groups, shown_table, tune
from dse.ui.workbench.scenarios import scenarios
from dse.ui.workbench.view import current_view

PANELS = {
    "Scores": panels.scores,
    "Does the choice matter?": panels.does_it_matter,
    "Scenarios": scenarios,
    "Check on logistic regression": panels.check_lr,
}

with page("Bandwidths"):
    study = state.study()
    if not any(tunable(study, side) for side in study.sides):
        answer("This study has no covariates to smooth over, so there are no bandwidths.")
        link("data", "Add a covariate on the Data page")
        st.stop()
    top, options = st.empty(), st.container(horizontal=True, vertical_alignment="center")
    with working("Choosing bandwidths by cross-validation"):
        view = current_view(study)
        read_sliders(view)
        with options:
            draw_options(view)
    fit = view.fit()
    if not view.along:
        show_groups(view)
    alone = bool(view.along) and not any(st.session_state.get(f"workbench-{title}") for title in PANELS)
    for side, column in zip(study.sides, st.columns(len(study.sides), gap="large"), strict=True):
        with column:
            tune(view, side, top, alone=alone)
    legend = ""
    if view.along:
        legend = "The line is local PS with its 95% band, and dots are the sample's own rates. "
        if study.truth is not None:
            legend += "The dashed line is the truth. "
    st.caption(legend + caveat(fit.method))
    show_warnings([fit])
    download(lambda: shown_table(view), "bandwidth-curves")

    for title, panel in PANELS.items():
        if (box := st.expander(title, key=f"workbench-{title}", on_change="rerun")).open:
            with box:
                panel(view)
