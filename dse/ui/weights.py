"""The tabs of the Weights page."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.sectors import has_sectors, sector_table
from dse.coverage.tables.survey_totals import survey_totals
from dse.coverage.tables.weights import benchmark_table, recorded_differently, surveyed_role, weighting_of
from dse.narrative.wording import column_title, confidence, people
from dse.problems import InputError
from dse.ui import state
from dse.ui.display import download, show_table
from dse.ui.navigation import link
from dse.ui.text import plain, show_problems
from dse.ui.waiting import working


def show_tabs(fit: Fit, adjustments: pd.DataFrame) -> None:
    """Only the tabs that this study has something for."""
    study = fit.study
    tabs: dict[str, Callable[[Fit], None] | None] = {
        "By group": lambda _: _by_group(adjustments),
        "Benchmarks": _benchmarks,
        "Bounds": _bounds,
        "Census against survey": _categories if study.spec.p_sample and study.spec.p_sample.as_counted else None,
        "Dwellings": _dwellings if study.dwellings else None,
        "Non-contact sector": _sectors if has_sectors(study) else None,
        "Totals of a survey variable": _totals,
    }
    shown = {title: show for title, show in tabs.items() if show}
    for tab, show in zip(st.tabs(list(shown)), shown.values(), strict=True):
        with tab:
            try:
                show(fit)
            except InputError as error:
                show_problems(error.problems)


def _by_group(table: pd.DataFrame) -> None:
    before, after = table[["design_effect_before", "design_effect_after"]].iloc[0]
    st.markdown(
        f"The design effect of unequal weights is {before:.3f} before this weighting, and {after:.3f} after it."
    )
    show_table(table, "weight-adjustments", hide=["median"])
    st.caption(
        "The design effect is Kish's: 1 + the squared coefficient of variation of the weights. It leaves out "
        "clustering, and what calibration gains. P10 and P90 bound the middle 80% of persons."
    )


def _benchmarks(fit: Fit) -> None:
    weighting = weighting_of(fit)
    table = benchmark_table(fit)
    hidden = ["term", "at_lower_bound", "at_upper_bound"]
    if table["step"].nunique() == 1:
        hidden.append("step")
    show_table(table, "benchmarks", hide=hidden)
    target = "the census's count, less any imputations and late returns"
    if weighting.e:
        target = (
            "the first list's count"
            if not fit.study.kind.is_sampled
            else "the E sample's weighted correct enumerations"
        )
    words = f"Before and after are the weighted counts of the surveyed whom the census found. Their target is {target}."
    if weighting.solved["e"]:
        words += " The E sample is first weighted to the census."
    if "final" in table:
        words += " Final is after the second step, which moves the first one's totals."
    st.caption(words)
    if len(weighting.merges):
        st.markdown("**What was merged or left out**")
        show_table(weighting.merges, "merged-benchmarks")
    else:
        st.markdown("No benchmark had to be merged.")


def _bounds(fit: Fit) -> None:
    bounds = weighting_of(fit).recipe.bounds
    if not bounds:
        st.markdown("No bounds are in force. They limit the adjustments of PREG and GREG, as in 0.7 to 1.6.")
        link("methods", "Set bounds on the Methods page")
        return
    table = benchmark_table(fit)[["step", "benchmark", "ratio", "at_lower_bound", "at_upper_bound"]]
    table = table[table["at_lower_bound"] + table["at_upper_bound"] > 0]
    kept = f"Adjustments are kept from {bounds[0]:g} to {bounds[1]:g}."
    if table.empty:
        st.markdown(f"{kept} No one is at a bound.")
    else:
        st.markdown(kept)
        show_table(table, "at-the-bounds")
        st.caption(
            "Surveyed persons at each bound after the step. The others in their benchmarks make up the difference."
        )


def _categories(fit: Fit) -> None:
    table = recorded_differently(fit)
    if table.empty:
        st.markdown("The census has everyone whom it counted in the same category as the survey does.")
        return
    counts = table.groupby("variable", sort=False)["sample_persons"].sum()
    listed = ", ".join(f"{count:,.0f} in {name}" for name, count in counts.items())
    st.markdown(plain(f"Surveyed persons whom the census recorded differently: {listed}."))
    show_table(table.sort_values("share_pct", ascending=False), "recorded-differently")
    st.caption(
        "The share is of those in the survey's category whom the census counted. PREG allows for these "
        "differences; DSPY does not."
    )


def _dwellings(fit: Fit) -> None:
    dwellings = fit.study.dwellings
    assert dwellings
    classes, rows = dwellings.tables()
    st.markdown(
        "Selection weights are scaled to the census's dwellings in broad post-strata, then in any fine ones, and then "
        "for non-response. The result is each person's starting weight."
    )
    show_table(classes, "dwelling-classes")
    download(rows, "dwelling-weights", "Download each dwelling's weights")
    if len(merges := dwellings.merges()):
        with st.expander(f"Merged classes ({len(merges):,})"):
            show_table(merges, "merged-dwelling-classes")


def _sectors(fit: Fit) -> None:
    with working("Estimating the sectors"):
        table = sector_table(fit)
    row = table.iloc[1]
    about = f"About {people(row['estimate'], row['se'])} {fit.study.spec.unit}"
    if pd.notna(row["se"]):
        about += f" (standard error {people(row['se'], row['se'])})"
    where = "lived in the dwellings that the census imputed or that answered late"
    st.markdown(plain(f"{about} {where}. It has {row['census']:,.0f} there."))
    show_table(table, "sectors", hide=["method"])
    direction = state.conventions().direction
    st.caption(f"The survey prompts some late returns itself, so the two kinds are estimated together. {direction}")


def _totals(fit: Fit) -> None:
    study = fit.study
    with st.container(horizontal=True, vertical_alignment="bottom"):
        column = st.selectbox(
            "Column",
            list(dict.fromkeys(study.tables[surveyed_role(study)].frame.columns)),
            None,
            key=state.key("total-of"),
            persist_state="session",
            placeholder="Choose a column",
            help="Any column of the survey's file. Numbers give a total and a mean; text gives a count by category.",
        )
        names = st.multiselect(
            "Break down by",
            list(study.spec.covariates.shared),
            format_func=column_title,
            max_selections=3,
            key=state.key("total-by"),
            persist_state="session",
            placeholder="Nothing",
            help="Any areas or covariates, as the survey has them. A continuous one is shown in bands.",
        )
        help_text = "Count the persons with each number, and do not add the numbers up."
        categorical = st.toggle(
            "Its numbers are codes", key=state.key("total-codes"), persist_state="session", help=help_text
        )
    if column is None:
        return
    breakdown = Breakdown.of(study, *names)
    with working("Weighting the column"):
        table, problems = study.fits.get(
            ("totals", fit, column, breakdown.by, categorical),
            lambda: survey_totals(fit, column, breakdown.by, cuts=breakdown.cuts, categorical=categorical),
        )
    show_problems(problems)
    show_table(table, "survey-totals", hide=["method"])
    st.caption(f"Over everyone who should be counted, under the final weights, with {confidence(fit.level)} limits.")
