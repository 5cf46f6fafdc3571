import pandas as pd
import streamlit as st

from dse.charts.intervals import interval_chart
from dse.charts.results import method_chart
from dse.coverage.comparison import differences
from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.truth import true_table
from dse.narrative import story
from dse.narrative.evidence import caveats, chart_notes, footnotes
from dse.narrative.wording import column_title
from dse.ui import state
from dse.ui.choices import choose_truth
from dse.ui.display import show_chart, show_table
from dse.ui.navigation import link, page
from dse.ui.text import answer, plain, show_captions, show_warnings
from dse.ui.waiting import working

MOST_PLOTTED = 60
LIMITS = ["undercount_pct_low", "undercount_pct_high", "difference_pct_low", "difference_pct_high"]

with page("Compare the methods"):
    study = state.study()
    fits, left_out = state.fits()
    answer(story.agreement(fits) or "Only one method is in use, so there is nothing to compare.")
    show_warnings(fits, left_out)
    truth, conventions = choose_truth(study), state.conventions()
    show_chart(method_chart(fits, truth=truth), "methods", f"{conventions.title} by each method", chart_notes(fits))
    show_table(pd.concat([fit.table() for fit in fits]), "methods", hide=LIMITS)
    show_captions([conventions.direction, *footnotes(fits), *caveats(fits)])
    if len(fits) < 2:
        link("methods", "Choose more on the Methods page")
        st.stop()
    with st.expander("Differences between the methods, overall"):
        st.caption(
            f"The first method's {conventions.measure} minus the second's. The methods share one sample, so a "
            "difference is known far more precisely than either."
        )
        show_table(differences(fits), "differences", hide=LIMITS)

    if names := list(study.spec.covariates.shared):
        st.subheader("By group", anchor=False)
        by = st.multiselect(
            "Split by",
            names,
            (study.spec.covariates.categorical or names)[:1],
            column_title,
            key=state.key("compare-by"),
            max_selections=2,
            persist_state="session",
            help="One or two areas or covariates. A continuous one is shown in bands.",
        )
        breakdown = Breakdown.of(study, *by)
        with working("Comparing the methods"):
            table = pd.concat([fit.table(by, cuts=breakdown.cuts) for fit in fits], ignore_index=True)
            gaps = differences(fits, by, cuts=breakdown.cuts)
        st.markdown(plain(story.disagreements(gaps, breakdown, conventions)))
        plot, disagreeing, estimates = st.tabs(["Plot", "Differences", "Estimates"])
        with plot:
            shown = pd.concat([table, true_table(study, by, breakdown.cuts)]) if truth else table
            if len(table) <= MOST_PLOTTED * len(fits):
                chart = interval_chart(shown, breakdown.labels(shown), conventions)
                title = f"{conventions.title} by {' and '.join(['method', *by])}"
                show_chart(chart, "methods-by-group", title, chart_notes(fits, by, breakdown.cuts))
            else:
                st.caption("There are too many groups to plot. The other tabs list them.")
        with disagreeing:
            st.caption(f"Clearest first. 'Disagree' allows for their number (Holm, {conventions.false_alarm}).")
            show_table(gaps.sort_values("p_value"), "differences-by-group", hide=LIMITS)
        with estimates:
            show_table(table, "methods-by-group", hide=LIMITS)
        show_captions(footnotes(fits, by, breakdown.cuts))
