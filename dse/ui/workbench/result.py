"""The workbench's answer: the undercount and the curves under the present bandwidths."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dse.charts.curves import Panel, curve_chart
from dse.charts.results import group_chart
from dse.coverage.fit import Fit
from dse.coverage.groups import group_table
from dse.coverage.profiles import Profile, profile_of
from dse.coverage.truth import true_curves
from dse.coverage.workbench.trials import RateCurve
from dse.study.study import Side
from dse.ui.choices import profile_title
from dse.ui.display import show_chart
from dse.ui.workbench.view import View
from dse.wording import column_title, people, percent


def undercount_sentence(fit: Fit) -> str:
    row = fit.table().iloc[0]
    rate, low, high = (percent(row[f"undercount_pct{end}"], row["undercount_pct_se"]) for end in ("", "_low", "_high"))
    return f"Net undercount {rate} (95%: {low} to {high}), from a population of {people(row['estimate'], row['se'])}."


def show_result(view: View, fit: Fit) -> pd.DataFrame:
    """Returns what the chart shows."""
    study, trials = view.trials.study, view.trials
    if not view.along:
        groups = group_table(fit)
        show_chart(group_chart(fit, groups), "bandwidth-groups")
        return groups
    profile = profile_of(study, view.along, view.profile)
    curves = {side: trials.curve(view.settings, view.debiased, side, profile) for side in study.sides}
    for (side, curve), column in zip(curves.items(), st.columns(len(curves), gap="large"), strict=True):
        with column:
            show_chart(trials.memo.get(curve, partial(_chart, view, profile, side, curve)), f"bandwidth-curve-{side}")
    legend = "The line is local PS with its 95% band, and dots are the sample's own rates."
    st.caption(legend + " The dashed line is the truth." * (study.truth is not None))
    return pd.concat([curve.table for curve in curves.values()])


def _chart(view: View, profile: Profile, side: Side, curve: RateCurve) -> go.Figure:
    memo = view.trials.memo
    observed = memo.get(("observed", profile), profile.observed)
    truth = [] if profile.study.truth is None else [memo.get(("truth", profile), lambda: true_curves(profile))]
    title = f"{profile_title(view.profile)}: effective sample {float(f'{curve.effective_sample:.2g}'):,.0f} a point"
    panel = Panel(title, side, pd.concat([curve.table, *truth]), observed)
    return curve_chart([[panel]], column_title(profile.along), row_height=220, legend=False)
