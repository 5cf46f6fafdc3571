from functools import partial

import streamlit as st

import dse
from dse.intake.examples import examples
from dse.narrative.study_summary import headline
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.navigation import link, page
from dse.ui.serving.prepared import served_study
from dse.ui.study_view import show_practice, show_study
from dse.ui.text import answer
from dse.ui.upload.panel import has_unfinished_upload, offer, upload_panel

DEMO = "Synthetic United States (the demo)"
UPLOAD = "Upload your files"

with page("Data"):
    study = state.study()
    answer(headline(study))
    with st.container(horizontal=True, vertical_alignment="center"):
        if kept().pop("just_loaded", False):
            st.badge("The data are loaded", icon=":material/check:", color="green")
        link("overview", "See the results")
        link("methods", "Set the methods")

    # After a reload, an upload that was under way comes to the front.
    first = st.session_state.setdefault(state.key("first-tab"), UPLOAD if has_unfinished_upload() else None)
    # A new key after each load brings the first tab back to the front.
    current, practice, own, shipped = st.tabs(
        ["The current study", "Survey practice", UPLOAD, "Examples and templates"],
        default=first,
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
        offer(
            "Use this example",
            partial(dse.load, example.study_file) if example else served_study,
            saved=True,
            shared=not example,
        )
        if example:
            st.download_button(
                "Download it as a template",
                example.zipped,
                f"{example.folder.name}.zip",
                icon=":material/download:",
                on_click="ignore",
                help="Its tables and study file, to fill with your own data.",
            )
