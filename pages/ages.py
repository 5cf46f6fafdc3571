import streamlit as st

from dse.charts.ages import age_chart, pyramid
from dse.coverage.tables.ages import age_and_sex
from dse.narrative.evidence import footnotes
from dse.narrative.story import age_findings
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.display import show_chart, show_table
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_captions, show_warnings
from dse.ui.waiting import working

with page("Age and sex"):
    breakdown = age_and_sex(state.study())
    if breakdown is None:
        answer("This study has no age or other continuous covariate to split into bands.")
        link("states", "See the undercount by group instead")
        st.stop()
    fits, left_out = state.fits()
    top = st.container()
    fit = choose_fit(fits)
    with top:
        with working("Estimating each band"):
            table = fit.table(breakdown.by, cuts=breakdown.cuts)
        answer(age_findings(fit, breakdown))
        show_warnings(fits, left_out)
        show_chart(age_chart(table, breakdown.by), "undercount-by-age")
        show_captions(footnotes([fit], breakdown.by, breakdown.cuts))
    st.subheader("The census against the estimate", anchor=False)
    st.caption("A mark beyond its bar is an undercount, and one inside it an overcount. Whiskers are 95% intervals.")
    show_chart(pyramid(table, breakdown.by, fit.study.spec.unit), "pyramid")
    with st.expander("The numbers"):
        show_table(table, "undercount-by-age", hide=["method", "undercount_pct_low", "undercount_pct_high"])
