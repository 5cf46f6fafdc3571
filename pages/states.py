import pandas as pd
import streamlit as st

from dse.charts.results import area_chart
from dse.coverage.tables.areas import area_table, best_area_table, side_by_side
from dse.coverage.tables.groups import enclosing_variables
from dse.narrative import story
from dse.narrative.wording import SIGN, SYNTHETIC_AREAS, column_title
from dse.ui import state
from dse.ui.area_view import outlines_for, show_groups, show_map, with_adjusted
from dse.ui.choices import choose_fit, choose_truth
from dse.ui.display import download, show_chart, show_sortable
from dse.ui.navigation import link, page
from dse.ui.text import answer, plain, show_warnings
from dse.ui.waiting import working

MOST_PLOTTED = 120

with page("Undercount by area or group"):
    study = state.study()
    covariates = study.spec.covariates
    names = list(dict.fromkeys(covariates.areas + covariates.categorical + covariates.continuous))
    if not names:
        answer("This study has no areas or covariates, so there is only the overall estimate.")
        link("data", "Add an area or a covariate on the Data page")
        st.stop()
    fits, left_out = state.fits()
    top = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Show by",
            names,
            format_func=column_title,
            key=state.key("area"),
            persist_state="session",
            help="Any area or covariate. A continuous one is shown in bands.",
        )
        fit, within = choose_fit(fits), None
        if enclosing := enclosing_variables(study, name):
            within = st.selectbox(
                "Group by",
                [*enclosing, ""],
                format_func=lambda other: column_title(other) or "Nothing",
                key=state.key(f"within-{name}"),
                persist_state="session",
                help="Sorts the table and the plot into these larger units.",
            )
        truth = choose_truth(study)
    with top:
        with working("Estimating each one"):
            best = best_area_table(fit, name)
            table = area_table(fits, name, within=within, truth=truth, also=best)
        answer(story.where(best, name))
        show_warnings(fits, left_out)

    labels = best[name].tolist()
    basis = "The direct estimate uses each one's own sample alone: it assumes less, and is noisier."
    basis = f"{SYNTHETIC_AREAS} {basis}" if table["note"].str.contains("synthetic").any() else basis
    titles = ["Map"] * (name in covariates.areas) + ["Interval plot", "Table of all methods"]
    first = titles[0] if outlines_for(name, labels) else "Interval plot"
    tabs = dict(zip(titles, st.tabs(titles, default=first), strict=True))
    if "Map" in tabs:
        with tabs["Map"]:
            show_map(best, name)
            show_groups(fit, name, labels)
    with tabs["Interval plot"]:
        help_text = "Plot every method, not just the chosen one."
        every = st.toggle("All methods", key=state.key("all-methods"), persist_state="session", help=help_text)
        shown = table if every else table[table["method"].isin([fit.method, *best["method"][:1], "direct", "truth"])]
        order = best if study.variables[name].continuous else best.sort_values("undercount_pct", ascending=False)
        if len(order) > MOST_PLOTTED:
            st.caption(f"The plot shows the {MOST_PLOTTED} largest of {len(order):,}. The table has them all.")
            order = order[order.index.isin(order["census"].nlargest(MOST_PLOTTED).index)]
        st.caption(basis)
        show_chart(area_chart(shown, order[name], within), "undercount-by-area")
    with tabs["Table of all methods"]:
        st.caption(f"Net undercount in percent, with its standard error in brackets. {SIGN} Click a heading to sort.")
        st.caption(basis)
        table = with_adjusted(table, fit, name)
        show_sortable(*side_by_side(table, [within, name] if within else [name]))
    download(table, "undercount-by-area")
    for note in pd.unique(table.loc[table["note"].str.contains("benchmark"), "note"]):
        st.caption(plain(f"PREG: {note}."))
