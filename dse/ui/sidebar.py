"""Above the list of pages: the app's name, and opening and forgetting."""

import streamlit as st

from dse.nouns import counted
from dse.problems import InputError
from dse.ui import memory, state
from dse.ui.text import show_problems
from dse.ui.waiting import working

_MINUTE, _HOUR = 60, 3600


def kept_for() -> str:
    seconds = memory.idle_seconds()
    if seconds is None:
        return "Your work is held in the server's memory until this tab is reloaded or closed."
    time = counted(seconds / _HOUR, "hour") if seconds % _HOUR == 0 else counted(seconds // _MINUTE, "minute")
    return (
        f"Your work is held in the server's memory, for this browser alone, until {time} after its last tab is closed "
        "or cut off."
    )


def draw_sidebar() -> None:
    with st.sidebar:
        st.markdown("#### DSE Dashboard", anchors=False)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            opening = st.button("Open", icon=":material/folder_open:", help="A study that was saved with its data.")
            forgetting = st.button("Forget my data", type="tertiary", help=kept_for())
    if opening:
        _open()
    if forgetting:
        _forget()


@st.dialog("Open a saved study")
def _open() -> None:
    from dse.intake.loading import from_archive
    from dse.reading import Source

    if state.has_unsaved_work():
        st.warning("This replaces the current study, which is not saved.", icon=":material/warning:")
    file = st.file_uploader("A study that was saved with its data", ["dse", "zip"], key=state.key("open"))
    st.caption("For a study file (.toml) with its tables, or for new files, use the Data page.")
    if file is None:
        return
    try:
        with working("Reading and checking the data"):
            study = from_archive(Source(file.name, file.getvalue()))
    except InputError as error:
        show_problems(problem for problem in error.problems if problem.severity == "error")
        return
    memory.taken(file)
    state.use(study)
    state.mark_saved()
    st.rerun()


@st.dialog("Forget my data")
def _forget() -> None:
    st.markdown(f"{kept_for()} This removes it now: the study, its settings and every upload, in all your tabs.")
    st.caption("You return to the study that the app was started with. That one is the server's, and stays.")
    if state.has_unsaved_work():
        st.warning("The current study is not saved.", icon=":material/warning:")
    if st.button("Forget it all", type="primary"):
        memory.forget()
        st.query_params.clear()
        st.rerun()
