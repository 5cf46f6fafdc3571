"""The visitor's uploaded files, which outlast the uploader widget."""

from collections.abc import Mapping

import streamlit as st

from dse.problems import InputError
from dse.study.guessing import Glance
from dse.study.reading import Source, read_table
from dse.ui.text import plain, show_problems


def uploaded_sources(slot: str, label: str, help_text: str) -> dict[str, Source]:
    """An uploader, and the files given to it so far by name. A file replaces an earlier one of its name."""
    held: dict[str, Source] = st.session_state.setdefault(f"sources-{slot}", {})
    round_key = f"upload-round-{slot}"
    key = f"upload-{slot}-{st.session_state.get(round_key, 0)}"

    def take() -> None:
        held.update({file.name: Source(file.name, file.getvalue()) for file in st.session_state[key]})
        st.session_state[round_key] = st.session_state.get(round_key, 0) + 1

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take, help=help_text)
    if held:
        with st.container(horizontal=True):
            for name in held:
                st.button(
                    plain(name),
                    f"remove-{slot}-{name}",
                    "Remove this file.",
                    held.__delitem__,
                    (name,),
                    icon=":material/close:",
                    icon_position="right",
                )
    return held


def glances(sources: Mapping[str, Source]) -> dict[str, Glance]:
    """The files that can be read as tables. Each is read once; the others' problems are shown."""
    known: dict[str, tuple[Source, Glance]] = st.session_state.get("glances", {})
    current = {}
    for name, source in sources.items():
        try:
            current[name] = (
                known[name] if name in known and known[name][0] is source else (source, Glance(read_table(source)))
            )
        except InputError as error:
            show_problems(error.problems)
    st.session_state["glances"] = current
    return {name: glance for name, (_, glance) in current.items()}
