import streamlit as st

from dse.models.content.from_study import content_variables
from dse.narrative.matching import content_sentence
from dse.narrative.scope import scope_sentences
from dse.ui import state
from dse.ui.content_view import from_file, from_study, show_content
from dse.ui.models.inputs import example, example_downloads, show_doubts, show_source
from dse.ui.navigation import page
from dse.ui.text import answer, show_captions
from dse.ui.upload.files import glances, uploaded_sources

STUDY, FILE = "The loaded study", "A file of pairs"

with page("Content error", uses_study=False):
    study = state.study()
    sources = [STUDY, FILE] if "p_sample" in study.tables else [FILE]
    top, controls, body = st.container(), st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    source = controls.selectbox(
        "Data",
        sources,
        0 if content_variables(study) or not study.spec.synthetic else len(sources) - 1,
        key=state.key("content-source"),
        persist_state="session",
        width=190,
        help="A study needs links, or both answers in its survey's file. A file has a row for each matched person.",
    )
    if source == STUDY:
        name, synthetic = study.name, study.spec.synthetic
        with controls:
            result = from_study(study)
    else:
        with st.expander("Use your own data", icon=":material/upload:"):
            label = "A row for each matched person, or for each pair of answers with a count"
            own = glances(
                uploaded_sources("content", label, "It stays in this server's memory, for your browser alone.")
            )
            example_downloads("content")
        synthetic = not own
        table = example("content", "pairs") if synthetic else list(own.values())[-1].table
        name = "Example" if synthetic else table.name
        with controls:
            result = from_file(table, study.level)
    with top:
        show_source(name, synthetic)
        answer(content_sentence(result) if result else "Choose the two columns that answer the same question.")
        show_captions(scope_sentences(study) if source == STUDY else [])
        show_doubts(result.warnings if result else [])
    if result:
        with body:
            show_content(result, None if source == STUDY else synthetic)
