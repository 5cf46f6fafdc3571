import pandas as pd
import streamlit as st

from dse.charts.results import group_chart
from dse.coverage.tables.groups import group_table, level_table
from dse.narrative import story
from dse.narrative.evidence import rests_on
from dse.narrative.scope import areas_title
from dse.narrative.wording import people, percent
from dse.ui import state
from dse.ui.choices import choose_lead, choose_truth
from dse.ui.display import download, show_chart, show_table
from dse.ui.navigation import link, page
from dse.ui.text import answer, plain, show_warnings
from dse.ui.waiting import working

with page("Who was missed?"):
    study, conventions = state.study(), state.conventions()
    # The headline and the chart need the lead alone, so they are drawn before the other methods are fitted.
    fit = state.lead()
    answer(story.how_many(fit))
    row = conventions.turned(fit.table()).iloc[0]
    rate_se = row["undercount_pct_se"]
    counted, estimated, missed = st.columns(3)
    counted.metric("Census count" if study.kind.is_sampled else "First list", f"{row['census']:,.0f}")
    estimated.metric("Estimated population", people(row["estimate"], row["se"]))
    missed.metric(conventions.title, percent(row["undercount_pct"], rate_se), help=conventions.direction)
    if pd.notna(rate_se):
        fewest, most = (people(row[end], row["se"]) for end in ("ci_low", "ci_high"))
        low, high = (percent(row[f"undercount_pct_{end}"], rate_se) for end in ("low", "high"))
        estimated.caption(f"{conventions.confidence}: {fewest} to {most}")
        missed.caption(f"{conventions.confidence}: {low} to {high}")
    doubts = st.container()
    chart, words = st.columns([3, 2], gap="large")
    with chart:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            picker = st.container(width="content")
            truth = choose_truth(study)
        groups = group_table(fit)
        notes = [rests_on(fit), f"Intervals are at {conventions.confidence}."]
        show_chart(group_chart(fit, groups, truth=truth), "undercount-by-group", f"{conventions.title} by group", notes)
        if len(groups):
            download(groups, "undercount-by-group")

    with words:
        fits, left_out = state.fits()
        with working("Comparing the areas"):
            areas = {name: level_table(fit, name) for name in study.spec.covariates.areas[:1]}
        for question, sentence in story.findings(fit, fits, groups, areas).items():
            st.markdown(f"**{question}**  \n{plain(sentence)}")
    with picker:
        choose_lead(fit, [one.method for one in fits])
    with doubts:
        show_warnings(fits, left_out)

    st.subheader("Where next", anchor=False)
    results, setup = st.columns(2)
    with results:
        link("states", f"{areas_title(study)}: the {conventions.measure} in each")
        link("ages", "Age and sex: who is missed, and the population pyramid")
        link("curves", "Curves: how the chance of being counted varies")
        link("compare", "Compare: where the methods disagree")
        link("components", "Tables: any indicator, by any rows and columns")
    with setup:
        link("data", "Data: load your own files")
        link("methods", "Methods: choose and set the estimators")
        link("bandwidths", "Bandwidths: see what more or less smoothing does")
        link("report", "Report and save: take the results away")
        link("how_it_works", "How it works: the idea in two minutes")
    if (every := st.expander("Every method's estimate", key="every-method", on_change="rerun")).open:
        with every:
            table = pd.concat([one.table() for one in fits])
            show_table(table, "estimates", hide=["undercount_pct_low", "undercount_pct_high"])
