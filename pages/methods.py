import streamlit as st

from dse.charts.results import method_chart
from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.registry import chosen_methods, label
from dse.coverage.settings import as_shown, spec_in_force
from dse.narrative import story
from dse.narrative.evidence import chart_notes
from dse.problems import InputError
from dse.spec.study_file import spec_text
from dse.ui import state
from dse.ui.display import show_chart
from dse.ui.method_forms import FORMS
from dse.ui.method_settings import choose_estimation, edit_section
from dse.ui.model_test import show_model_test
from dse.ui.navigation import page
from dse.ui.text import answer, show_problems, show_warnings

with page("Methods"):
    study = state.study()
    methods = chosen_methods(study)
    fits: list[Fit] = []
    try:
        fits, left_out = state.fits()
        answer(story.agreement(fits) or story.how_many(fits[0]))
        show_warnings(fits, left_out)
    except InputError as error:
        # The controls below must stay in reach, since they are the remedy.
        show_problems(error.problems)
    choose_estimation(study, methods)
    if fits:
        show_chart(method_chart(fits), "methods", f"{state.conventions().title} by each method", chart_notes(fits))

    sections = {method.section: [one for one in methods if one.section == method.section] for method in methods}
    sections = {section: sharing for section, sharing in sections.items() if section in FORMS}
    tabs = st.tabs([label(sharing[0].name) for sharing in sections.values()]) if sections else []
    for tab, sharing in zip(tabs, sections.values(), strict=True):
        with tab:
            edit_section(study, sharing, [fit for fit in fits if fit.method in [method.name for method in sharing]])

    if fits:
        show_model_test(fits)
        with st.expander("The settings in force, as a study file"):
            text = spec_text(spec_in_force(as_shown(lead_fit(fits)), fits))
            st.download_button("Download study.toml", text, "study.toml", icon=":material/download:", on_click="ignore")
            st.caption("Put it beside your data files, and `dse estimate study.toml` repeats these results.")
            st.code(text, "toml")
