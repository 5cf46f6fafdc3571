import streamlit as st

from dse.coverage.tables.groups import Breakdown
from dse.models.dependence import estimate_dependence
from dse.models.dependence.counts import read_counts
from dse.models.dependence.sensitivity import counts_sensitivity, study_sensitivity
from dse.narrative.wording import column_title
from dse.ui import state
from dse.ui.choices import choose_fit
from dse.ui.link_errors import show_link_errors
from dse.ui.models.dependence import Places, show_counts, show_sensitivity, show_study
from dse.ui.models.inputs import example, example_downloads, remembered, show_source, uploaded_tables
from dse.ui.models.outside import MARKS, outside_figures, upload_outside_figures
from dse.ui.navigation import page

COUNTS, STUDY, SLIDER = "A table of counts", "The loaded study", "nothing: try an odds ratio"
THEORY = """
Dual system estimation takes being missed by the census and being missed by the survey as unrelated. If the same
people tend to be missed by both, the estimate is too low. The two lists cannot show this themselves, but an outside
total for a group can: it tells how many are on neither list. The **odds ratio** is 1 for independent lists, and
higher the more their misses go together. A group's odds ratio and correlation are then used in each of its areas
(Isaki and Schultz 1986).

| Estimator | What it does |
|---|---|
| Pooled Petersen | Takes the lists as independent, with the areas pooled |
| Petersen | The same, area by area |
| Modified | Takes the correlation off the matches |
| Greenfield | Finds the number missed by both that gives the correlation. Poor when that is negative |
| Odds | Multiplies the number missed by both by the odds ratio |
| Hybrid | Greenfield where the correlation is positive, or else Odds. The paper's choice |
| Sex ratio | Takes the estimate for women as right, and scales men's to the outside sex ratio (Bell 1993) |
"""

with page("When both lists miss the same people", uses_study=False):
    study = state.study()
    heading = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    top = st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    source = heading.selectbox(
        "Data",
        [COUNTS, STUDY] if study.spec.synthetic else [STUDY, COUNTS],
        key=state.key("dependence-source"),
        persist_state="session",
        width=200,
        help="Matched, survey and census counts by group and area; or the study that the other pages show.",
    )
    body = st.container()
    with st.expander("Use your own data", icon=":material/upload:"):
        if source == STUDY:
            st.caption(
                "Totals have the column total, and bands such as 18-29 for a continuous covariate. Sex ratios have "
                "men_per_100_women, and in men and women the two levels of your sex covariate. They must be for the "
                "study's scope, and include anyone whom the survey does not cover."
            )
            upload_outside_figures()
            tables = outside_figures()
            name = study.name
            synthetic = study.spec.synthetic
        else:
            label = (
                "Counts (group, area, matched, pes, census), with totals (group, total) or sex ratios if you have them"
            )
            tables = uploaded_tables("dependence", label, {"counts": ("matched", "pes"), **MARKS})
            synthetic = "counts" not in tables
            if synthetic and tables:
                st.info("Add the table of counts. Until then the page shows the example.")
            if synthetic:
                tables = {kind: example("dependence", kind.replace(" ", "_")) for kind in ("counts", *MARKS)}
            name = "Example" if synthetic else tables["counts"].name
            example_downloads("dependence")
    kinds = [kind for kind in ("totals", "sex ratios") if kind in tables]
    kind = heading.selectbox(
        "Outside evidence",
        [*kinds, SLIDER],
        format_func=str.capitalize,
        key=f"dependence-evidence-{'-'.join(kinds)}",
        persist_state="session",
        width=250,
        help="What demographic analysis, or a register, says of each group. Upload yours below the chart.",
    )
    with heading:
        show_source(name, synthetic)

    places = Places(top, controls, body)
    if source == COUNTS and kind == SLIDER:
        counts = tables["counts"]
        sensitivity = remembered("Reading the counts", counts, lambda: counts_sensitivity(read_counts(counts)))
        show_sensitivity(sensitivity, places, counts.name, synthetic)
    elif source == COUNTS:
        pair = tables["counts"], tables[kind]
        show_counts(remembered("Estimating", pair, lambda: estimate_dependence(*pair)), places, synthetic)
    else:
        with top:
            fits = state.fits()[0]
        with controls:
            fit = choose_fit(fits)
            names = study.spec.covariates
            by = st.selectbox(
                "Show by",
                [*dict.fromkeys(names.areas + names.categorical + names.continuous), ""],
                format_func=lambda name: column_title(name) or "Everyone",
                key=state.key("dependence-area"),
                persist_state="session",
                help="Any area or covariate. A continuous one is shown in bands.",
            )
            stated = st.number_input(
                "Survey's coverage, %",
                1.0,
                99.9,
                None,
                1.0,
                key=state.key("survey-coverage"),
                persist_state="session",
                placeholder="From the study",
                help="The share of the census that the survey would find, before weighting for nonresponse.",
            )
        areas = Breakdown.of(study, by) if by else Breakdown.of(study)
        coverage = None if stated is None else stated / 100
        if kind == SLIDER:
            sensitivity = remembered(
                "Preparing the study",
                (fit, areas, coverage),
                lambda: study_sensitivity(fit, areas.by, cuts=areas.cuts, survey_coverage=coverage),
            )
            show_sensitivity(sensitivity, places, state.key("study"), None, fit)
        else:
            show_study(fit, tables[kind], areas, coverage, places, ratios=kind != "totals")
    if (links := st.expander("What if the matching erred instead?", key="link-errors", on_change="rerun")).open:
        with links:
            show_source(study.name, study.spec.synthetic)
            show_link_errors(state.lead())
    with st.expander("How it works"):
        st.markdown(THEORY)
