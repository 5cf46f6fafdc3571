import streamlit as st

from dse.charts.weights import adjustment_chart
from dse.coverage.registry import label, method_named
from dse.coverage.tables.groups import group_variables
from dse.coverage.tables.weights import (
    adjustment_table,
    weighting_methods,
    weighting_of,
    weights_table,
)
from dse.narrative.weights import weights_sentence
from dse.narrative.wording import column_title
from dse.ui import state
from dse.ui.display import download, show_chart
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_warnings
from dse.ui.waiting import working
from dse.ui.weights import show_tabs

MOST_PLOTTED = 60

with page("Weights"):
    study = state.study()
    top = st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    method = controls.selectbox(
        "Weighting",
        weighting_methods(),
        format_func=label,
        key=state.key("weighting"),
        persist_state="session",
        help="PREG is the one to publish from. The others are there for comparison.",
    )
    name = None
    if names := list(dict.fromkeys([*group_variables(study), *study.spec.covariates.shared])):
        name = controls.selectbox(
            "Show by",
            names,
            format_func=column_title,
            key=state.key("weights-by"),
            persist_state="session",
            help="Any covariate or area, as the survey has it. A continuous one is shown in bands.",
        )
    with working("Weighting the survey"):
        fit = method_named(method).fit(study)
        table = adjustment_table(fit, name)
    with top:
        answer(weights_sentence(fit))
        show_warnings([fit])
    with controls:
        download(weights_table(fit), "weights", "Download every row's weight")
    plotted = table.nlargest(MOST_PLOTTED, "sample_persons").sort_index()
    chart = adjustment_chart(plotted, method, weighting_of(fit).recipe.bounds)
    show_chart(chart, "weight-adjustments", "How far the survey's weights are adjusted", [f"{label(method)}."])
    if len(plotted) < len(table):
        st.caption(f"The chart shows the {MOST_PLOTTED - 1} largest of {len(table) - 1:,}. The table has them all.")
    show_tabs(fit, table)
    st.caption(f"**{label(method)}.** {method_named(method).summary}")
    link("methods", "Change the benchmarks on the Methods page")
