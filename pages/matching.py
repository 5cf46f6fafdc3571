import streamlit as st

from dse.charts.matching import cluster_chart
from dse.coverage.publishing.clusters import cluster_table, has_clusters
from dse.narrative.matching import CLUSTER_NOTE, cluster_sentence, link_sentence
from dse.ui import state
from dse.ui.display import show_chart, show_table
from dse.ui.link_errors import show_link_errors
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_warnings
from dse.ui.waiting import working

FIRST = ["cluster", "match_rate_pct", "persons", "outlier"]
MOST_LISTED = 200

with page("Quality of the matching"):
    study, fit = state.study(), state.lead()
    if has_clusters(study):
        with working("Comparing the clusters"):
            table = cluster_table(study)
        answer(cluster_sentence(table))
        show_warnings([fit])
        plot, listed = st.columns(2, gap="medium")
        with plot:
            show_chart(cluster_chart(table), "match-rates", "Match rates by cluster", [CLUSTER_NOTE])
        with listed:
            hidden = [name for name in ("stratum", "unresolved") if table[name].nunique() == 1]
            shown = table[[*FIRST, *table.columns.drop(FIRST)]]
            rows = max(MOST_LISTED, int(table["outlier"].sum()))
            show_table(shown, "match-rates-by-cluster", hide=hidden, notes=[CLUSTER_NOTE], height=340, most_rows=rows)
        st.caption(f"The most doubtful come first. {CLUSTER_NOTE}")
    else:
        answer(link_sentence(fit))
        show_warnings([fit])
        st.caption("This study has no clusters, so there are no match rates by cluster.")
    st.subheader("What if the matching erred?", anchor=False)
    show_link_errors(fit)
    link("dependence", "And what if both lists miss the same people?")
