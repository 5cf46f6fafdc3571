"""The workbench's analyses. Each is computed only while it is open."""

import pandas as pd
import streamlit as st

from dse.charts.bandwidths import path_chart, score_chart
from dse.coverage.methods.lr import LR
from dse.coverage.workbench.meaning import bandwidth_range
from dse.coverage.workbench.scores import score_profile
from dse.narrative.evidence import chart_notes
from dse.narrative.workbench import model_check, model_check_in_words, sensitivity
from dse.rates.bandwidth.persons import persons_of
from dse.rates.bandwidth.search import quick_validation, stand_in_note
from dse.ui import state
from dse.ui.display import download, show_chart, show_table
from dse.ui.text import plain
from dse.ui.waiting import working
from dse.ui.workbench.controls import tunable
from dse.ui.workbench.view import View

_PATH_POINTS = 15


def scores(view: View) -> None:
    study, settings = view.trials.study, view.settings
    st.caption(
        "The score is the error in predicting each person's status from everyone else's: lower is better. Each chart "
        "moves one bandwidth and holds the others. "
        "In the green stretch the score cannot be told from the best. "
        "A cross marks a bandwidth that leaves match rates on too few matches, which the search never chooses."
    )
    tables = []
    for side, column in zip(study.sides, st.columns(len(study.sides), gap="large"), strict=True):
        with column:
            st.markdown(f"**Score of {side}**")
            if how := stand_in_note(persons_of(study, side), quick_validation(study, side).persons):
                st.caption(plain(f"For speed, {how}."))
            at_best = getattr(settings, side) == getattr(view.best, side)
            for place, name in enumerate(tunable(study, side)):
                with working("Scoring"):
                    table = score_profile(study, settings, side, name, at_best=at_best)
                chart, title = score_chart(table, study.variables[name].continuous), f"The score of {side} by {name}"
                show_chart(chart, f"score-{side}-{place}", title, ["The other bandwidths are held. Lower is better."])
                tables.append(table.assign(rate=side))
    download(pd.concat(tables), "scores")


def does_it_matter(view: View) -> None:
    study, settings = view.trials.study, view.settings
    names = tunable(study, "p")
    if not names:
        st.caption("p has no bandwidth to move.")
        return
    name = view.along if view.along in names else names[0]
    variable, conventions = study.variables[name], state.conventions()
    with working("Trying each bandwidth"):
        path = view.trials.undercount_path(settings, view.debiased, name, bandwidth_range(variable, _PATH_POINTS))
    st.markdown(plain(sensitivity(path, name, conventions)))
    present: dict[str, float] = {side: getattr(settings, side)[name] for side in study.sides}
    now = view.fit().table()["undercount_pct"].iloc[0]
    chart = path_chart(path, name, variable.continuous, present, now, conventions)
    title = f"{conventions.title} by the bandwidth for {name}"
    show_chart(chart, "undercount-by-bandwidth", title, chart_notes([view.fit()]))
    download(path, "undercount-by-bandwidth")


def check_lr(view: View) -> None:
    study = state.study()
    with working("Comparing with logistic regression"):
        lr, local = LR().fit(study, variance="linearised", basis="model"), view.trials.fit(view.settings, debiased=True)
        table = view.trials.memo.get(("check", lr, local), lambda: model_check(lr, local))
    st.markdown(plain(model_check_in_words(table, local)))
    st.caption(
        "Local PS assumes no formula, so it can test LR's (Chen and Tang 2011). The check uses the debiased version at "
        "these bandwidths, because plain smoothing has a bias of its own. A difference is LR's minus local PS's, "
        f"and 'Disagree' allows for the number of comparisons (Holm, {state.conventions().false_alarm})."
    )
    show_table(table, "lr-check", hide=["difference_pct_low", "difference_pct_high"])
