import pandas as pd
import streamlit as st

from dse.charts.results import group_chart
from dse.coverage.tables.groups import group_table, level_table
from dse.narrative import story
from dse.narrative.wording import SIGN, people, percent
from dse.ui import state
from dse.ui.choices import choose_fit, choose_truth
from dse.ui.display import download, show_chart, show_table
from dse.ui.navigation import link, page
from dse.ui.text import answer, plain, show_warnings
from dse.ui.waiting import working

with page("Who was missed?"):
    study = state.study()
    fits, left_out = state.fits()
    top, body = st.container(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fit = choose_fit(fits)
        truth = choose_truth(study)

    with top:
        answer(story.how_many(fit))
        row = fit.table().iloc[0]
        rate_se = row["undercount_pct_se"]
        counted, estimated, missed = st.columns(3)
        counted.metric("Census count" if study.kind.is_sampled else "First list", f"{row['census']:,.0f}")
        estimated.metric("Estimated population", people(row["estimate"], row["se"]))
        missed.metric("Net undercount", percent(row["undercount_pct"], rate_se), help=SIGN)
        if pd.notna(rate_se):
            estimated.caption(f"95%: {people(row['ci_low'], row['se'])} to {people(row['ci_high'], row['se'])}")
            low, high = (percent(row[f"undercount_pct_{end}"], rate_se) for end in ("low", "high"))
            missed.caption(f"95%: {low} to {high}")
        show_warnings(fits, left_out)

    with body:
        with working("Comparing groups"):
            groups = group_table(fit)
            areas = {name: level_table(fit, name) for name in study.spec.covariates.areas[:1]}
            findings = story.findings(fit, fits, groups, areas)
        chart, words = st.columns([3, 2], gap="large")
        with chart:
            show_chart(group_chart(fit, groups, truth=truth), "undercount-by-group")
            if len(groups):
                download(groups, "undercount-by-group")
        for question, sentence in findings.items():
            words.markdown(f"**{question}**  \n{plain(sentence)}")

    st.subheader("Where next", anchor=False)
    results, setup = st.columns(2)
    with results:
        link("states", "States: the undercount in each area or group")
        link("ages", "Age and sex: who is missed, and the population pyramid")
        link("curves", "Curves: how the chance of being counted varies")
        link("compare", "Compare: where the methods disagree")
    with setup:
        link("data", "Data: load your own files")
        link("methods", "Methods: choose and set the estimators")
        link("report", "Report and save: take the results away")
        link("how_it_works", "How it works: the idea in two minutes")
    with st.expander("Every method's estimate"):
        show_table(
            pd.concat([one.table() for one in fits]), "estimates", hide=["undercount_pct_low", "undercount_pct_high"]
        )
