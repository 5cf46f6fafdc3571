"""The upload panel. A study replaces the current one only after it has loaded without error."""

from collections.abc import Callable, Mapping

import streamlit as st

from dse.intake.loading import from_archive, from_sources
from dse.problems import InputError
from dse.reading import Source
from dse.reading.source import FORMATS
from dse.spec.study_file import checked, parse_spec
from dse.spec.study_spec import Spec
from dse.study.study import Study
from dse.ui import state
from dse.ui.text import plain, show_problems
from dse.ui.upload.files import glances, uploaded_sources
from dse.ui.upload.mapping import describe_uploads
from dse.ui.waiting import working


def upload_panel() -> None:
    sources = uploaded_sources(
        "study",
        "Your files: a P sample with an E sample, a census table or both; or one file of two lists",
        f"{FORMATS}, up to 2 GB each. Add a study file (.toml) if you have one, or a saved study (.dse). "
        "Your files stay in this session, on this server.",
    )
    study_files = [name for name in sources if name.lower().endswith(".toml")]
    saved = [source for name, source in sources.items() if name.lower().endswith((".dse", ".zip"))]
    if saved:
        st.caption(plain(f"{saved[-1].name} holds a whole study. Remove it to use other files."))
        offer("Use these data", lambda: from_archive(saved[-1]), saved=True)
    elif study_files:
        _with_study_file(sources, study_files[-1])
    elif tables := glances(sources):
        st.caption("These are guesses. Correct any that is wrong, then use the data.")
        if description := describe_uploads(tables):
            offer("Use these data", lambda: from_sources(checked(Spec, description), sources))


def _with_study_file(sources: Mapping[str, Source], name: str) -> None:
    st.caption(plain(f"{name} says what the files and columns are."))
    offer("Use these data", lambda: from_sources(parse_spec(sources[name].content, name), sources))


def offer(label: str, load: Callable[[], Study], *, saved: bool = False) -> None:
    """A button that switches to what `load` gives. `saved` says that it can be had again as it is."""
    if not st.button(label, type="primary"):
        if state.has_unsaved_work():
            st.caption("This replaces the current study, which is not saved.")
        return
    try:
        with working("Reading and checking the data"):
            study = load()
    except InputError as error:
        st.markdown(plain(f"Nothing was changed: the current study is still {state.study().name}."))
        show_problems(error.problems)
    else:
        state.use(study)
        if saved:
            state.mark_saved()
        st.session_state["just_loaded"] = True
        st.rerun()
