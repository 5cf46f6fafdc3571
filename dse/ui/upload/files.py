"""The visitor's uploaded files, which outlast the uploader widget."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import streamlit as st

from dse.intake.guessing.glance import Glance
from dse.problems import InputError, Problem
from dse.reading import Source, read_table, sheet_names
from dse.reading.totals import without_totals
from dse.spec.file_section import Reading
from dse.ui.text import plain, show_problems
from dse.ui.upload.reading import SETTLED_BY_READING, choose_reading

Result = TypeVar("Result")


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
    """The tables in the files, by name: one for each sheet of a workbook. The other files' problems are shown."""
    catalog = next((source for name, source in sources.items() if name.lower().endswith(".sas7bcat")), None)
    found: dict[str, Glance] = {}
    failures: list[Problem] = []
    messages, settings = st.container(), st.container()
    with settings.expander("How the files are read") if sources else settings:
        for name, source in sources.items():
            if source is catalog:
                continue
            sheets = _once(source, "[sheets]", partial(_sheets, source))
            for sheet in sheets if len(sheets) > 1 else [None]:
                title = f"{name} ({sheet})" if sheet else name
                reading = choose_reading(source, sheet, title, catalog)
                result = _once(source, sheet, partial(_glance, source, reading, catalog), (reading, catalog))
                if isinstance(result, Glance):
                    found[title] = result
                else:
                    failures += result
    with messages:
        show_problems(failures)
        if any(problem.code in SETTLED_BY_READING for problem in failures):
            st.caption("These settings are under “How the files are read”, below.")
    return found


def _sheets(source: Source) -> list[str]:
    try:
        return sheet_names(source)
    except InputError:
        return []  # reading it will say why


def _glance(source: Source, reading: Reading, catalog: Source | None) -> Glance | tuple[Problem, ...]:
    try:
        return Glance(without_totals(read_table(source, reading, catalog if reading.catalog else None)))
    except InputError as error:
        return error.problems


def _once(source: Source, what: str | None, work: Callable[[], Result], settings: object = None) -> Result:
    """What `work` gives, kept while the file is held and the settings stay the same."""
    slots = [held for key, held in st.session_state.items() if str(key).startswith("sources-")]
    held = {id(source), *(id(other) for slot in slots for other in slot.values())}
    # Each entry holds its file, so that no other can come to have the same id.
    known = {key: entry for key, entry in st.session_state.get("glances", {}).items() if key[0] in held}
    key = (id(source), what)
    if key not in known or known[key][1] != settings:
        known[key] = (source, settings, work())
    st.session_state["glances"] = known
    return known[key][2]
