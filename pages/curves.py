import pandas as pd
import streamlit as st

from dse.charts.curves import Panel, curve_chart
from dse.coverage.lead import lead_fit
from dse.coverage.profiles import profile_of
from dse.coverage.registry import initials
from dse.narrative.curves import all_curves, contrasting_profiles, lowest_point
from dse.narrative.wording import column_title
from dse.ui import state
from dse.ui.choices import choose_along, choose_profile, choose_truth, profile_title, profile_variables
from dse.ui.display import download, show_chart
from dse.ui.navigation import link, page
from dse.ui.text import answer, show_warnings
from dse.ui.waiting import working

with page("Curves"):
    study = state.study()
    if not study.spec.covariates.continuous:
        answer("A curve needs a continuous covariate such as age, and this study has none.")
        link("states", "See the undercount by group instead")
        link("data", "Add a continuous covariate on the Data page")
        st.stop()
    fits, left_out = state.fits()
    top = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        along = choose_along(study) or ""
        free = profile_variables(study)
        profiles = []
        for side, default in zip(("Left", "Right") if free else (), contrasting_profiles(study, free), strict=False):
            with st.popover(f"{side} profile", icon=":material/person:", help="Choose whom this panel describes."):
                profiles.append(choose_profile(study, side, default))
        profiles = profiles or [{}]
        names = [fit.method for fit in fits]
        shown = st.pills(
            "Methods",
            names,
            selection_mode="multi",
            default=names,
            format_func=initials,
            key=state.key(f"curve-methods-{'-'.join(names)}"),
            persist_state="session",
            label_visibility="collapsed",
        )
        bands = st.toggle(
            "95% bands", True, key=state.key("bands"), persist_state="session", help="At each point on its own."
        )
        truth = choose_truth(study)
    chosen = [fit for fit in fits if fit.method in shown] or [lead_fit(fits)]
    with top:
        with working("Drawing the curves"):
            curves = [all_curves(chosen, along, profile, truth=truth) for profile in profiles]
        answer(lowest_point(lead_fit(chosen), along, profiles[-1], profile_title(profiles[-1])))
        show_warnings(fits, left_out)

    observed = [profile_of(study, along, profile).observed() for profile in profiles]
    fitted = set(curves[0].loc[curves[0]["method"] != "truth", "quantity"])
    rows = [
        [
            Panel(profile_title(profile), quantity, *data)
            for profile, *data in zip(profiles, curves, observed, strict=True)
        ]
        for quantity in ("p", "e", "net_coverage")
        if quantity in fitted or quantity == "net_coverage"
    ]
    show_chart(curve_chart(rows, column_title(along), bands=bands), "curves")
    st.caption(
        "**p** is the chance that the census counts a person, and **e** the chance that a census record is correct. "
        "**Net coverage** is census records for each 100 true people, before any whole-person imputations. "
        "PREG has no model of p or e, so it appears only there. Dots are the sample's own rates, sized by persons. "
        "Curves are the fitted rates on any basis, and their bands leave out the model's error."
    )
    if study.spec.kind == "times-counted":
        st.caption(
            "With times-counted data, p and e include misrecording: a person held in the wrong category lowers both."
        )
    elif "e" not in study.sides:
        st.caption("This study has no E sample, so every record is taken as correct: e is 100%.")
    parts = [
        pd.concat([lines, dots.assign(method="observed")]).assign(profile=profile_title(profile))
        for profile, lines, dots in zip(profiles, curves, observed, strict=True)
    ]
    download(pd.concat(parts).rename(columns={"position": f"position ({along})"}), "curves")
