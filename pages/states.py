import streamlit as st

from dse.charts.results import area_chart
from dse.coverage.tables.areas import area_table
from dse.coverage.tables.groups import Breakdown, level_table
from dse.narrative import story
from dse.narrative.evidence import footnotes
from dse.narrative.wording import BORROWED_RATES, column_title
from dse.study.domains import enclosing_variables
from dse.ui import state
from dse.ui.area_view import DIRECT, show_groups, show_map, show_side_by_side, with_adjusted
from dse.ui.choices import choose_fit, choose_truth
from dse.ui.display import download, show_chart
from dse.ui.map_choice import chosen_map
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_captions, show_warnings
from dse.ui.waiting import working

MOST_PLOTTED = 120
MAP, PLOT, TABLE, PAPER = "Map", "Interval plot", "Table of all methods", "Model-based: Chen and Tang's Table 2"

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
            levels = level_table(fit, name)
            table = area_table(fits, name, within=within, truth=truth)
        answer(story.where(levels, name))
        show_warnings(fits, left_out)

    cuts = Breakdown.of(study, name).cuts
    estimated = levels.dropna(subset="undercount_pct")
    labels = estimated[name].tolist()
    titles = [PLOT, TABLE, PAPER]
    if name in covariates.areas:
        titles.insert(0, MAP)
    first = MAP if MAP in titles and chosen_map(name, labels) else PLOT
    tabs = dict(zip(titles, st.tabs(titles, default=first), strict=True))
    if MAP in tabs:
        with tabs[MAP]:
            show_map(estimated, fit, name)
            show_groups(fit, name, labels)
    with tabs[PLOT]:
        help_text = "Plot every method, not just the chosen one."
        every = st.toggle("All methods", key=state.key("all-methods"), persist_state="session", help=help_text)
        shown = table if every else table[table["method"].isin([fit.method, "direct", "truth"])]
        order = levels if study.variables[name].continuous else levels.sort_values("undercount_pct", ascending=False)
        if len(order) > MOST_PLOTTED:
            st.caption(f"The plot shows the {MOST_PLOTTED} largest of {len(order):,}. The table has them all.")
            order = order[order.index.isin(order["census"].nlargest(MOST_PLOTTED).index)]
        show_chart(area_chart(shown, order[name], within), "undercount-by-area")
        show_captions([*footnotes(fits if every else [fit], name, cuts), DIRECT])
    keys = [within, name] if within else [name]
    with tabs[TABLE]:
        table = with_adjusted(table, fit, name)
        show_side_by_side(table, keys, footnotes(fits, name, cuts))
    with tabs[PAPER]:
        with working("Estimating each one from the rates alone"):
            by_model = area_table(fits, name, within=within, truth=truth, basis="model")
        show_side_by_side(by_model, keys, [f"These are from the fitted rates alone, as in the paper. {BORROWED_RATES}"])
        download(by_model, "model-based", "Download the model-based table")
    download(table, "undercount-by-area")
