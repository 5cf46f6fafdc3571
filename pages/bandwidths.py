import streamlit as st

from dse.ui import state
from dse.ui.display import download
from dse.ui.navigation import link, page
from dse.ui.text import answer
from dse.ui.waiting import working
from dse.ui.workbench import panels
from dse.ui.workbench.controls import tunable
from dse.ui.workbench.page import tune
from dse.ui.workbench.result import shown_table
from dse.ui.workbench.scenarios import scenarios
from dse.ui.workbench.view import current_view

PANELS = {
    "The scores in full": panels.scores,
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
    with working("Choosing bandwidths by cross-validation"):
        view = current_view(study)
    any_open = any(st.session_state.get(f"workbench-{title}") for title in PANELS)
    tune(study, view, view.parameters() if any_open else None)
    st.caption(
        "Under each slider is the cross-validation score: lower is better, the diamond is the best, and green "
        "cannot be told from it. A dotted stretch leaves rates on too few matches, so it is never chosen. "
        "The right-hand chart shows who moves most from those best values. These figures "
        "are from local PS's fitted rates alone, so their intervals leave out the bias of smoothing. The other pages "
        "can correct each group by its own sample, and their figures then move less."
    )
    download(lambda: shown_table(view), "bandwidth-curves")

    for title, panel in PANELS.items():
        if (box := st.expander(title, key=f"workbench-{title}", on_change="rerun")).open:
            with box:
                panel(view)
