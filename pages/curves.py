import pandas as pd
import streamlit as st

from dse.charts.curves import curve_chart
from dse.coverage.registry import initials, label
from dse.narrative.curves import borrowing, is_by_e_only
from dse.narrative.wording import column_title
from dse.problems import listing, refuse
from dse.ui import state
from dse.ui.choices import profile_title
from dse.ui.curve_view import choose_curves, panels_of, spoken_of, summed_up
from dse.ui.display import download, show_chart
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_captions, show_warnings
from dse.ui.waiting import working

KEY = (
    "p is the chance that the census counts a person, and e the chance that a census record is correct. Net coverage "
    "is census records for each 100 true people, before any whole-person imputations. Dots are the sample's own rates, "
    "sized by persons."
)
AVERAGED_OUT = (
    "The census table does not know this covariate, so the estimate averages e over it. These curves come from the "
    "same method with it added to the model of e."
)

with page("Curves"):
    study = state.study()
    if not study.spec.covariates.continuous:
        answer("A curve needs a continuous covariate such as age, and this study has none.")
        link("states", "See the figures by group instead")
        link("data", "Add a continuous covariate on the Data page")
        st.stop()
    fits, left_out = state.fits()
    top = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice = choose_curves(study, fits)
    focus, along = choice.fits[0], choice.along
    with top:
        with working("Drawing the curves"):
            rows, profiles = panels_of(choice)
        if not profiles:
            raise refuse("empty-profile", "The census has no one with this profile.", "Leave a covariate free.")
        panels = [panel for row in rows for panel in row][: len(profiles)]
        speaking = spoken_of(choice, panels)
        answer(summed_up(speaking, choice, panels, profiles))
        show_warnings(choice.fits, left_out, lead=speaking)

    notes = [
        KEY,
        f"{listing((label(fit.method) for fit in choice.fits), len(fits), quote='')}, from the fitted rates alone.",
        f"The band is the {state.conventions().confidence} interval of {initials(focus.method)} at each point. It "
        "covers sampling error, not an error in the model.",
    ]
    notes += filter(None, (borrowing(fit, profiles[0]) for fit in choice.fits))
    if not all(fit.model.rates for fit in choice.fits):
        notes.append("A method that weights the survey has no model of p or e, and shows in net coverage alone.")
    if study.census and is_by_e_only(study, profiles[0]):
        notes.append(AVERAGED_OUT)
    if study.spec.kind == "times-counted":
        notes.append(
            "With times-counted data, p and e include misrecording: a person in the wrong category lowers both."
        )
    elif "e" not in study.sides:
        notes.append("This study has no E sample, so every record is taken as correct: e is 100%.")
    height = 440 if len(rows[0]) < 3 or len(rows) == 1 else 235
    edges = study.variables[along].edges
    chart = curve_chart(rows, column_title(along), banded=[focus.method], row_height=height, edges=edges).figure()
    show_chart(chart, "curves", f"Coverage by {along}: {profile_title(choice.profile)}", notes)
    show_captions(notes)
    parts = [
        pd.concat([panel.curves, panel.observed.assign(method="observed")]).assign(profile=profile_title(profile))
        for profile, panel in zip(profiles, panels, strict=True)
        if panel.observed is not None
    ]
    download(pd.concat(parts).rename(columns={"position": f"position ({along})"}), "curves")
