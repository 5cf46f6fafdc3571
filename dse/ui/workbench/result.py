"""The workbench's answer: the undercount, and each rate's curve above its sliders."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dse.charts.curves import Panel, curve_chart
from dse.charts.results import group_chart
from dse.coverage.profiles import Profile, profile_of
from dse.coverage.tables.groups import group_table
from dse.coverage.tables.truth import true_curves
from dse.coverage.workbench.trials import RateCurve
from dse.narrative.wording import column_title, people, percent
from dse.problems import InputError
from dse.study.study import Side
from dse.ui.choices import profile_title
from dse.ui.display import show_chart
from dse.ui.text import answer
from dse.ui.workbench.controls import draw_sliders, read_sliders
from dse.ui.workbench.view import View, write_link


def show_undercount(view: View, slot: DeltaGenerator) -> None:
    row = view.fit().coverage().frame.iloc[0]
    rate, low, high = (percent(row[f"undercount_pct{end}"], row["undercount_pct_se"]) for end in ("", "_low", "_high"))
    with slot:
        population = people(row["estimate"], row["se"])
        answer(f"Net undercount {rate} (95%: {low} to {high}), from a population of {population}.")


@st.fragment
def tune(view: View, side: Side, slot: DeltaGenerator, *, alone: bool) -> None:
    """One rate's curve and sliders. A move redraws only these and the undercount, if nothing else on the page
    depends on them (`alone`) and no warning comes or goes."""
    settings_before = view.settings
    warnings_before = view.fit().warnings
    read_sliders(view)
    try:
        if view.settings != settings_before and not (alone and view.fit().warnings == warnings_before):
            st.rerun()
    except InputError:
        st.rerun()  # the page's frame explains it
    chart = None
    if view.along:
        profile = profile_of(view.trials.study, view.along, view.profile)
        curve = view.trials.curve(view.settings, view.debiased, side, profile)
        chart = view.trials.memo.get(curve, partial(_chart, view, profile, side, curve))
    # Sent together, so that the browser draws them in one pass.
    show_undercount(view, slot)
    if chart:
        show_chart(chart, f"bandwidth-curve-{side}")
    draw_sliders(view, side)
    write_link(view)


def show_groups(view: View) -> None:
    """In place of curves, where the study has no continuous covariate."""
    show_chart(group_chart(view.fit(), group_table(view.fit())), "bandwidth-groups")


def shown_table(view: View) -> pd.DataFrame:
    if not view.along:
        return group_table(view.fit())
    study = view.trials.study
    profile = profile_of(study, view.along, view.profile)
    return pd.concat([view.trials.curve(view.settings, view.debiased, side, profile).table for side in study.sides])


def _chart(view: View, profile: Profile, side: Side, curve: RateCurve) -> go.Figure:
    memo = view.trials.memo
    observed = memo.get(("observed", profile), profile.observed)
    truth = [] if profile.study.truth is None else [memo.get(("truth", profile), lambda: true_curves(profile))]
    title = f"{profile_title(view.profile)}: effective sample {float(f'{curve.effective_sample:.2g}'):,.0f} a point"
    panel = Panel(title, side, pd.concat([curve.table, *truth]), observed)
    return curve_chart([[panel]], column_title(profile.along), row_height=220, legend=False)
