"""The Curves page's choices, and its panels: the rates side by side, or one rate for each level of a variable."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from dse.charts.curves import Panel
from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.narrative.curves import all_curves, borrowing, first_shown, is_by_e_only, lowest_point, observed_rates
from dse.narrative.wording import column_title
from dse.problems import InputError
from dse.study.study import Study
from dse.ui import state
from dse.ui.choices import choose_along, choose_profile, choose_truth, profile_title

_MOST_PANELS = 12
_PANELS_ACROSS = 4
# Curves that are nowhere this far apart have no lowest.
_ALIKE = 0.001
_RATES = {"p": "p", "e": "e", "net_coverage": "p / e"}


@dataclass(frozen=True)
class CurveChoice:
    fits: Sequence[Fit]  # the one in focus first
    along: str
    profile: dict[str, str]
    split: str | None
    quantity: str
    truth: bool


def choose_curves(study: Study, fits: Sequence[Fit]) -> CurveChoice:
    named = {fit.method: fit for fit in fits}
    first = [fit.method for fit in first_shown(fits)]
    focus = st.selectbox(
        "In focus",
        list(named),
        list(named).index(first[0]),
        initials,
        key=state.key(f"curve-focus-{list(named)}"),
        persist_state="session",
        width=175,
        help=f"This method has its {state.conventions().confidence} band, and the sentence is about it.",
    )
    others = st.multiselect(
        "Against",
        list(named),
        first[1:],
        initials,
        key=state.key(f"curve-others-{list(named)}"),
        placeholder="No other method",
        persist_state="session",
        width=215,
        help="Further methods, as lines alone.",
    )
    along = choose_along(study) or ""
    split, quantity = _choose_split(study)
    with st.popover("Whom", icon=":material/person:", help="Hold some covariates at one level."):
        profile = choose_profile(study, "curves")
        truth = choose_truth(study)
    chosen = [named[name] for name in dict.fromkeys([focus, *others])]
    return CurveChoice(chosen, along, profile, split, quantity, truth)


def _choose_split(study: Study) -> tuple[str | None, str]:
    covariates = study.spec.covariates
    names = dict.fromkeys(covariates.categorical + covariates.e_only + covariates.areas)
    split = st.selectbox(
        "A panel for each",
        [None, *(name for name in names if 1 < len(study.variables[name]) <= _MOST_PANELS)],
        format_func=lambda name: column_title(name or "Rate") + (" (e only)" if name in covariates.e_only else ""),
        key=state.key("curve-split"),
        persist_state="session",
        width=185,
        help="Small multiples over a variable. One that the E sample alone knows gives e(z).",
    )
    if split is None or split in covariates.e_only:
        return split, "e" if split else "p"
    rates = [rate for rate in _RATES if rate != "e" or "e" in study.sides]
    quantity = st.segmented_control(
        "Rate",
        rates,
        default="p",
        required=True,
        format_func=_RATES.__getitem__,
        key=state.key("curve-rate"),
        persist_state="session",
        help="p is the chance of being counted, e that a record is correct, and p / e the net coverage.",
    )
    return split, quantity


def panels_of(choice: CurveChoice) -> tuple[list[list[Panel]], list[dict[str, str]]]:
    """The chart's rows, and the profiles that they show."""
    study = choice.fits[0].study

    def drawn(profile: dict[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        # The one in focus is drawn last, and so on top.
        curves = all_curves(choice.fits[::-1], choice.along, profile, truth=choice.truth)
        return curves, observed_rates(study, choice.along, profile)

    if choice.split is None:
        curves, observed = drawn(choice.profile)
        fitted = set(curves.loc[curves["method"] != "truth", "quantity"])
        title = profile_title(choice.profile)
        rows = [[rate for rate in names if rate in fitted] for names in (("p", "e"), ("net_coverage",))]
        return [[Panel(title, rate, curves, observed) for rate in row] for row in rows if row], [choice.profile]
    panels, profiles = [], []
    for level in study.variables[choice.split].levels:
        profile = choice.profile | {choice.split: level}
        try:
            panels.append(Panel(profile_title({choice.split: level}), choice.quantity, *drawn(profile)))
            profiles.append(profile)
        except InputError as error:
            if error.problems[0].code != "empty-profile":
                raise
    across = _PANELS_ACROSS
    return [panels[start : start + across] for start in range(0, len(panels), across)], profiles


def spoken_of(choice: CurveChoice, panels: Sequence[Panel]) -> Fit:
    """The fit in focus, unless the panels are of a rate that it has no model of."""
    focus = choice.fits[0]
    if choice.split is None and not is_by_e_only(focus.study, choice.profile):
        return focus
    return next((fit for fit in choice.fits if fit.method in panels[0].series), focus)


def summed_up(fit: Fit, choice: CurveChoice, panels: Sequence[Panel], profiles: Sequence[dict[str, str]]) -> str:
    """Of several panels, the sentence is about the one whose curve lies lowest."""
    if borrowed := borrowing(fit, profiles[0]):
        return f"{borrowed} Only the dots are from the people named."
    if len(panels) == 1 or any(fit.method not in panel.series for panel in panels):
        return lowest_point(fit, choice.along, profiles[0], profile_title(profiles[0]), choice.quantity)
    drawn = [panel.series[fit.method] for panel in panels]
    curves = pd.DataFrame([pd.Series(curve["value"], curve["position"]) for curve in drawn])
    if (curves.max() - curves.min()).max() < _ALIKE:
        return f"By {initials(fit.method)}, the curves are all but the same for every {choice.split}."
    lowest = profiles[int(curves.mean(axis=1).argmin())]
    whom = f"{profile_title(lowest)}, the lowest of {len(panels)}"
    return lowest_point(fit, choice.along, lowest, whom, choice.quantity)
