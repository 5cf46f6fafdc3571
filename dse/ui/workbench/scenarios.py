"""Pinned sets of bandwidths, which are saved with the study."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
import streamlit as st

from dse.charts.curves import Panel, curve_chart
from dse.charts.intervals import interval_chart
from dse.charts.theme import PALETTE
from dse.coverage.methods.local_ps import LocalPS
from dse.coverage.profiles import profile_of
from dse.coverage.tables.groups import Breakdown
from dse.narrative.evidence import chart_notes
from dse.narrative.wording import column_title
from dse.spec.method_sections import LocalPSSection
from dse.ui import state
from dse.ui.choices import profile_title
from dse.ui.display import show_chart, show_table
from dse.ui.text import plain, show_captions
from dse.ui.waiting import working
from dse.ui.workbench.view import View

MOST_SCENARIOS = 6
_MOST_PLOTTED = 60


def scenarios(view: View) -> None:
    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Name these bandwidths", max_chars=40, placeholder="Smoother", help="To compare with others."
        )
        if st.form_submit_button("Pin", icon=":material/push_pin:"):
            _pin(name.strip(), view.settings)
    pinned = state.study().spec.scenarios
    if not pinned:
        st.caption("Pin a set of bandwidths, move the sliders, and compare their curves and areas here.")
        return
    for place, (name, settings) in enumerate(pinned.items()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(name)}**", width="content")
            st.button("Load", f"load-{place}", "Move the sliders here.", view.show, (settings,), type="tertiary")
            st.button("Remove", f"unpin-{place}", "Forget this scenario.", _unpin, (name,), type="tertiary")
    # The quotes keep a scenario from being taken for a method, or for the present view.
    named = {f"“{name}”": LocalPS(**dict(settings)).settings(view.trials.study) for name, settings in pinned.items()}
    with working("Comparing the scenarios"):
        _compare(view, {"Present": view.settings} | named)


def _pin(name: str, settings: LocalPSSection) -> None:
    pinned = state.study().spec.scenarios
    if not name or name in pinned:
        st.warning("Give the scenario a name that is not in use.")
    elif len(pinned) >= MOST_SCENARIOS:
        st.warning(f"At most {MOST_SCENARIOS} scenarios can be pinned. Remove one first.")
    else:
        state.change_settings(scenarios=pinned | {name: settings})


def _unpin(name: str) -> None:
    state.change_settings(
        scenarios={other: one for other, one in state.study().spec.scenarios.items() if other != name}
    )


def _compare(view: View, named: Mapping[str, LocalPSSection]) -> None:
    study, trials = view.trials.study, view.trials
    colours = dict(zip(named, cycle(PALETTE[1::2] + PALETTE[::2]), strict=False))
    breakdown = Breakdown.of(study, *(study.spec.covariates.areas + study.spec.covariates.modelled)[:1])
    conventions, notes = state.conventions(), chart_notes([view.fit()], breakdown.by, breakdown.cuts)
    st.caption(plain(f"Each is shown by the method that is chosen above: {notes[0]}"))
    if view.along:
        profile = profile_of(study, view.along, view.profile)
        curves = [
            trials.curve(settings, view.debiased, side, profile).table.assign(method=name)
            for name, settings in named.items()
            for side in study.sides
        ]
        panels = [Panel(profile_title(view.profile), side, pd.concat(curves)) for side in study.sides]
        chart = curve_chart([panels], column_title(view.along), colours=colours).figure()
        show_chart(chart, "scenario-curves", f"The rates by {view.along}, in each scenario", notes[:1])
    fits = {name: trials.fit(settings, view.debiased) for name, settings in named.items()}
    hidden = ["undercount_pct_low", "undercount_pct_high", "census"]
    overall = pd.concat([fit.table().assign(method=name) for name, fit in fits.items()])
    show_table(overall.rename(columns={"method": "scenario"}), "scenarios", hide=hidden)
    table = pd.concat([fit.table(breakdown.by, cuts=breakdown.cuts).assign(method=name) for name, fit in fits.items()])
    show_captions(notes[1:])
    if len(table) <= _MOST_PLOTTED * len(fits):
        chart = interval_chart(table, breakdown.labels(table), conventions, colours=colours)
        show_chart(chart, "scenario-areas", f"{conventions.title} in each scenario", notes)
    show_table(table.rename(columns={"method": "scenario"}), "scenario-areas", hide=hidden)
