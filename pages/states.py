import streamlit as st

from dse.charts.intervals import interval_chart
from dse.coverage import story
from dse.coverage.areas import area_table, side_by_side
from dse.coverage.groups import enclosing_variables
from dse.ui import state
from dse.ui.choices import choose_fit, choose_truth
from dse.ui.display import download, show_chart, show_sortable
from dse.ui.navigation import link, page
from dse.ui.text import answer, plain, show_warnings
from dse.ui.waiting import working
from dse.wording import SIGN, SYNTHETIC_AREAS, column_title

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
        fit = choose_fit(fits)
        within = None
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
            table = area_table(fits, name, within=within, truth=truth)
            sentence = story.where(fit, name)
        answer(sentence)
        show_warnings(fits, left_out)

    plot, numbers = st.tabs(["Interval plot", "Table of all methods"])
    with plot:
        every = st.toggle(
            "All methods",
            key=state.key("all-methods"),
            persist_state="session",
            help="Plot every method, not just the chosen one.",
        )
        ranked = table[table["method"] == fit.method]
        if not study.variables[name].continuous:
            ranked = ranked.sort_values(
                [within] * bool(within) + ["undercount_pct"], ascending=[True] * bool(within) + [False]
            )
        if len(ranked) > MOST_PLOTTED:
            st.caption(f"The plot shows the {MOST_PLOTTED} largest of {len(ranked):,}. The table has them all.")
            ranked = ranked[ranked.index.isin(ranked["census"].nlargest(MOST_PLOTTED).index)]
        shown = table if every else table[table["method"].isin([fit.method, "direct", "truth"])]
        shown = ranked[[name]].merge(shown, on=name)
        sections = shown[within].tolist() if within else None
        show_chart(interval_chart(shown, shown[name].tolist(), sections=sections), "undercount-by-area")
    with numbers:
        st.caption(f"Net undercount in percent, with its standard error in brackets. {SIGN} Click a heading to sort.")
        show_sortable(*side_by_side(table, [within, name] if within else [name]))
    download(table, "undercount-by-area")
    if table["note"].str.contains("synthetic").any():
        st.info(f"{SYNTHETIC_AREAS} The direct estimate is the check: it assumes less, and is noisier.")
    for method, notes in table.groupby("method", sort=False)["note"]:
        for note in set(notes.dropna()) - {"", "synthetic"}:
            st.caption(plain(f"{method}: {note}."))
