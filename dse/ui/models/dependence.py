"""The Dependence page's three answers: from counts, from the study, and along an odds ratio.

Each draws its answer, controls and chart in their `Places`, and its tables where it is called.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dse.charts.intervals import interval_chart
from dse.charts.models import MOST_ROWS, dot_chart, sensitivity_chart
from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown
from dse.models.dependence import DependenceFit
from dse.models.dependence.adjusted import STUDY_ESTIMATORS, AdjustedFit, adjust
from dse.models.dependence.formulas import ESTIMATORS
from dse.models.dependence.sensitivity import Sensitivity
from dse.narrative import dependence as story
from dse.narrative.evidence import chart_notes, footnotes
from dse.problems import Problem
from dse.reading import Table
from dse.ui import state
from dse.ui.display import download, show_chart, show_table
from dse.ui.models.inputs import remembered, show_doubts
from dse.ui.text import answer, show_captions, show_warnings

_AREAS_PLOTTED = 10
_HIGHEST_ODDS_RATIO = 20.0
# The curve runs some way past the chosen and the tipping odds ratios, and at least to `_LEAST_REACH`.
_HEADROOM, _LEAST_REACH, _CURVE_POINTS = 1.3, 6, 41
_AGAINST = "Coverage here is against the correct enumerations. "
_NO_ERRORS = "A table of counts says nothing of its sample design, so these figures have no standard errors."


class Places(NamedTuple):
    top: DeltaGenerator
    controls: DeltaGenerator
    body: DeltaGenerator


def show_counts(fit: DependenceFit, places: Places, synthetic: bool) -> None:
    table = fit.table()
    with places.top:
        answer(story.from_counts(fit))
        show_doubts(fit.warnings)
    with places.body:
        named = table.assign(estimator=table["estimator"].map(ESTIMATORS))
        title = "Distance from the outside total, % (negative is too low)"
        chart = dot_chart(named, "group", "estimator", "distance_pct", title, zero=True)
        show_chart(
            chart,
            "distance-from-totals",
            "Each estimator against the outside totals",
            [_NO_ERRORS],
            synthetic=synthetic,
        )
        if len(fit.groups) > MOST_ROWS:
            st.caption(f"The chart shows the first {MOST_ROWS} of {len(fit.groups):,}. The tables have them all.")
    tabs = st.tabs(["Dependence in each group", "Estimates by group", "By area", "By group and area", "Merged areas"])
    tables = {
        "dependence": fit.groups,
        "estimates-by-group": table,
        "estimates-by-area": fit.area_totals(),
        "estimates-by-group-and-area": fit.table("area").set_index(["group", "area"]).reset_index(),
    }
    tabs[2].caption(_AGAINST + state.conventions().direction)
    for tab, (name, shown) in zip(tabs, tables.items(), strict=False):
        with tab:
            show_table(shown, name, synthetic=synthetic)
    with tabs[-1]:
        _show_merges(fit.counts.merged, synthetic)
    st.caption(_NO_ERRORS)


def show_study(
    fit: Fit,
    totals: Table,
    areas: Breakdown,
    coverage: float | None,
    places: Places,
    *,
    ratios: bool,
) -> None:
    top, controls, body = places
    conventions = state.conventions()
    estimator = STUDY_ESTIMATORS[0]
    if not ratios:
        estimator = controls.selectbox(
            "Estimator",
            STUDY_ESTIMATORS,
            format_func=ESTIMATORS.__getitem__,
            key="dependence-estimator",
            persist_state="session",
            help="Odds meets the totals exactly. The others are explained at the foot of the page.",
        )

    def adjusted(by: Breakdown) -> AdjustedFit:
        def compute() -> AdjustedFit:
            result = adjust(fit, totals, by.by, cuts=by.cuts, estimator=estimator, survey_coverage=coverage)
            _ = result.table, result.groups  # worked out here, while the progress shows
            return result

        return remembered("Adjusting the estimates", (fit, totals, by, estimator, coverage), compute)

    with top:
        answer(story.from_study(adjusted(Breakdown((), {}))))
        result = adjusted(areas)
        _show_context(fit, result.warnings)
    with body:
        before = fit.table(areas.by, cuts=areas.cuts)
        largest = before["census"].nlargest(_AREAS_PLOTTED).index.sort_values()
        both = pd.concat([before.loc[largest], result.table.loc[largest].assign(method="Adjusted")])
        chart, notes = interval_chart(both, areas.labels(both), conventions), chart_notes([fit], areas.by, areas.cuts)
        show_chart(chart, "adjusted-undercount", f"{conventions.title}, adjusted to outside figures", notes)
        if len(before) > _AREAS_PLOTTED:
            st.caption(f"The chart shows the {_AREAS_PLOTTED} largest of {len(before):,}. The table has them all.")
    figures, groups, merges, given = st.tabs(
        ["Adjusted figures", "Dependence in each group", "Merged areas", "Outside figures"]
    )
    with figures:
        table = result.table.assign(
            independent_undercount_pct=before["undercount_pct"],
            independent_undercount_pct_se=before["undercount_pct_se"],
        )
        st.caption(f"The standard errors take the outside figures as exact. {conventions.direction}")
        show_table(table, "adjusted", hide=["method", "undercount_pct_low", "undercount_pct_high", "basis"])
        if not result.is_fixed.all():
            show_captions(footnotes([fit], areas.by, areas.cuts))
    with groups:
        st.caption("A distance is an estimator's sum over the areas minus the outside total.")
        show_table(result.groups, "dependence")
    with merges:
        _show_merges(result.merged, None)
    with given:
        show_table(totals.frame, "outside-figures")


def show_sensitivity(
    sensitivity: Sensitivity, places: Places, key: str, synthetic: bool | None, fit: Fit | None = None
) -> None:
    """`fit` is what the sensitivity was worked out from, unless that was a table of counts."""
    independent = float(sensitivity.tipping_points(0, 1)["independent_undercount_pct"].iloc[0])
    conventions = state.conventions()
    sentence, settings, plot = places.top, places.body.container(horizontal=True, gap="large"), places.body
    odds_ratio = settings.slider(
        "Odds ratio",
        0.0,
        _HIGHEST_ODDS_RATIO,
        2.0,
        0.1,
        "%.1f",
        key="odds-ratio",
        persist_state="session",
        help="How many times higher the odds of being missed by the survey are for someone whom the census missed.",
    )
    shown_limit = settings.number_input(
        f"Limit on the {conventions.measure}, %",
        -story.MOST_LIMIT_PCT,
        story.MOST_LIMIT_PCT,
        conventions.signed(story.next_round_undercount(independent)),
        0.5,
        key=f"undercount-limit-{key}-{conventions.us_sign}",
        persist_state="session",
        help="The figure that a conclusion rests on. With 0, see where an overcount turns into an undercount.",
    )
    limit = conventions.signed(shown_limit)
    points = sensitivity.tipping_points(limit, odds_ratio)
    everyone = points.iloc[0]
    furthest = np.fmax(everyone["tipping_odds_ratio"], odds_ratio)
    reach = np.clip(_HEADROOM * furthest, _LEAST_REACH, _HEADROOM * _HIGHEST_ODDS_RATIO)
    curve = sensitivity.along(np.linspace(0, np.ceil(reach), _CURVE_POINTS))
    with sentence:
        answer(story.from_odds_ratio(everyone, odds_ratio, limit, conventions))
        if fit:
            _show_context(fit, sensitivity.warnings)
        else:
            show_doubts(sensitivity.warnings)
    with plot:
        chart = sensitivity_chart(curve, (odds_ratio, everyone["undercount_pct"]), limit, conventions)
        title, notes = f"{conventions.title} if the lists are dependent", chart_notes([fit]) if fit else [_NO_ERRORS]
        show_chart(chart, "undercount-by-odds-ratio", title, notes, synthetic=synthetic)
        download(curve, "undercount-by-odds-ratio", synthetic=synthetic)
    st.subheader("Where a conclusion would change", anchor=False)
    st.caption(
        f"The tipping odds ratio brings the {conventions.measure} to {shown_limit:g}%; it is blank where none does. "
        f"{conventions.direction} "
        + ("These are point values: the chart has the interval." if "se" in curve else _AGAINST + _NO_ERRORS)
    )
    show_table(points, "tipping-points", synthetic=synthetic)


def _show_context(fit: Fit, problems: Sequence[Problem]) -> None:
    """Whom a study's figures are about, and what is doubtful in the data, the fit and the adjustment."""
    show_warnings([fit])
    show_doubts(problems)


def _show_merges(merged: pd.DataFrame, synthetic: bool | None) -> None:
    if len(merged):
        show_table(merged, "merged-areas", synthetic=synthetic)
    else:
        st.caption("No areas had to be merged.")
