import streamlit as st

from dse.charts.waterfall import waterfall_chart
from dse.coverage.tables.components import components_table, limit_columns
from dse.coverage.tables.groups import Breakdown
from dse.narrative.components import DEFINITIONS, components_sentence
from dse.narrative.evidence import footnotes
from dse.narrative.wording import SIGN, column_title
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import show_chart, show_table
from dse.ui.navigation import page
from dse.ui.text import answer, plain, show_captions, show_warnings
from dse.ui.waiting import working

with page("Components of coverage"):
    study = state.study()
    fits, left_out = state.fits()
    top = st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        fit = choose_fit(fits)
        names = st.multiselect(
            "Break down by",
            list(study.spec.covariates.shared),
            format_func=column_title,
            max_selections=3,
            key=state.key("components-by"),
            persist_state="session",
            placeholder="Nothing",
            help="Any areas or covariates. A continuous one is shown in bands.",
        )
    breakdown = Breakdown.of(study, *names)
    with working("Estimating the components"):
        row = components_table(fit).iloc[0]
        table = components_table(fit, breakdown.by, cuts=breakdown.cuts)
    labels = breakdown.labels(table.dropna(subset="estimate"))
    place = -1
    if names:
        place = controls.selectbox(
            "Show in the chart",
            range(-1, len(labels)),
            format_func=dict(enumerate(["Everyone", *labels], -1)).__getitem__,
            key=state.key(f"components-level-{names}"),
            persist_state="session",
            help="The row of the table that the sentence and the chart describe.",
        )
    about = ""
    if place >= 0:
        row = table.iloc[place]
        about = f"{labels[place]}: "
    with top:
        answer(about + components_sentence(row, study.spec.unit))
        show_warnings(fits, left_out)
    show_chart(waterfall_chart(row, study.spec.unit), "census-to-estimate")
    show_table(table, "components", hide=["method", *limit_columns(table)])
    st.caption(plain(f"{DEFINITIONS} {SIGN} Whiskers are 95% intervals; the download has one for every component."))
    show_captions(footnotes([fit], breakdown.by, breakdown.cuts))
