import streamlit as st

from dse.charts.ages import age_chart, pyramid
from dse.coverage.tables.ages import age_and_sex, tested_against_zero
from dse.narrative.evidence import chart_notes
from dse.narrative.story import age_findings
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import show_chart, show_table
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_captions, show_warnings
from dse.ui.waiting import working

KEY = "A mark beyond its bar is an undercount, and one inside it an overcount."

with page("Age and sex"):
    breakdown = age_and_sex(state.study())
    if breakdown is None:
        answer("This study has no age or other continuous covariate to split into bands.")
        link("states", "See the undercount by group instead")
        st.stop()
    fits, left_out = state.fits()
    top, conventions = st.container(), state.conventions()
    fit = choose_fit(fits)
    with top:
        with working("Estimating each band"):
            table = fit.table(breakdown.by, cuts=breakdown.cuts)
        answer(age_findings(tested_against_zero(fit, breakdown), breakdown, conventions))
        show_warnings(fits, left_out)
    by, notes = " and ".join(breakdown.by), chart_notes([fit], breakdown.by, breakdown.cuts)
    show_chart(age_chart(table, breakdown.by, conventions), "undercount-by-age", f"{conventions.title} by {by}", notes)
    show_captions(notes[1:])
    st.subheader("The census against the estimate", anchor=False)
    st.caption(KEY)
    chart = pyramid(table, breakdown.by, fit.study.spec.unit)
    show_chart(chart, "pyramid", f"The census against the estimate, by {by}", [KEY, *notes])
    with st.expander("The numbers"):
        show_table(
            table, "undercount-by-age", hide=["method", "undercount_pct_low", "undercount_pct_high"], notes=notes
        )
