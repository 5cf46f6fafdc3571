"""Controls that several pages share. A choice follows the visitor from page to page."""

from collections.abc import Sequence

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.registry import label
from dse.narrative.evidence import caveats
from dse.narrative.wording import column_title, levels_in_words
from dse.study.study import Study
from dse.ui import state
from dse.ui.text import plain, show_captions

_MOST_PROFILE_LEVELS = 100


def choose_fit(fits: Sequence[Fit], title: str = "Method") -> Fit:
    """The study's lead method. Choosing another changes it for every page, the report and the saved study."""
    lead = lead_fit(fits)
    choose_lead(lead, [fit.method for fit in fits], title)
    return lead


def choose_lead(lead: Fit, names: Sequence[str], title: str = "Method") -> None:
    key = state.key(f"lead-{lead.method}-{'-'.join(names)}")
    st.selectbox(
        title,
        names,
        names.index(lead.method),
        label,
        key=key,
        on_change=lambda: state.change_estimation(lead=st.session_state[key]),
        help="The method behind the sentences, the map, the report and the factors. It is saved with the study.",
        width=300,
    )
    show_captions(caveats([lead]))


def choose_along(study: Study) -> str | None:
    """The continuous covariate for a curve's horizontal axis, if the study has one."""
    names = study.spec.covariates.continuous
    if len(names) < 2:
        return next(iter(names), None)
    help_text = "The covariate on the horizontal axis."
    return st.selectbox(
        "Along", names, format_func=column_title, key=state.key("along"), persist_state="session", help=help_text
    )


def profile_variables(study: Study) -> list[str]:
    names = [name for name in study.covariates("e") if not study.variables[name].continuous]
    return [name for name in names if 1 < len(study.variables[name]) <= _MOST_PROFILE_LEVELS]


def choose_profile(study: Study, slot: str, default: dict[str, str] | None = None) -> dict[str, str]:
    """A level, or "All", of each categorical covariate."""
    profile = {}
    for name in profile_variables(study):
        levels = list(study.variables[name].levels)
        start = levels.index(default[name]) if default and default.get(name) in levels else -1
        place = st.selectbox(
            plain(column_title(name)),
            range(-1, len(levels)),
            start + 1,
            dict(enumerate(["All levels", *levels], -1)).__getitem__,
            key=state.key(f"profile-{slot}-{name}"),
            persist_state="session",
            help="Hold this covariate at one level, or average over the census.",
        )
        if place >= 0:
            profile[name] = levels[place]
    return profile


def profile_title(profile: dict[str, str]) -> str:
    return ", ".join(levels_in_words(profile, profile.values())) or "Everyone"


def choose_truth(study: Study) -> bool:
    if study.truth is None:
        return False
    help_text = "Synthetic data know the real figures, which the methods try to recover."
    return st.toggle("Show the truth", True, key=state.key("truth"), persist_state="session", help=help_text)
