from functools import partial

import streamlit as st

import dse
from dse.intake.examples import examples
from dse.narrative.study_summary import headline
from dse.ui import state
from dse.ui.navigation import link, page
from dse.ui.study_view import show_practice, show_study
from dse.ui.text import answer
from dse.ui.upload.panel import offer, upload_panel

DEMO = "Synthetic United States (the demo)"

with page("Data"):
    study = state.study()
    answer(headline(study))
    if st.session_state.pop("just_loaded", False):
        st.toast("The data are loaded.", icon=":material/check:")
    with st.container(horizontal=True):
        link("overview", "See the results")
        link("methods", "Set the methods")

    # A new key after each load brings the first tab back to the front.
    current, practice, own, shipped = st.tabs(
        ["The current study", "Survey practice", "Upload your files", "Examples and templates"],
        key=state.key("data-tabs"),
    )
    with current:
        show_study(study)
    with practice:
        show_practice(study)
    with own:
        upload_panel()
    with shipped:
        choices = {example.title: example for example in examples()}
        title = st.radio("Example", [DEMO, *choices], key="example", persist_state="session", help="All are synthetic.")
        example = choices.get(title)
        offer("Use this example", partial(dse.load, example.study_file) if example else state.served_study, saved=True)
        if example:
            st.download_button(
                "Download it as a template",
                example.zipped,
                f"{example.folder.name}.zip",
                icon=":material/download:",
                on_click="ignore",
                help="Its tables and study file, to fill with your own data.",
            )
