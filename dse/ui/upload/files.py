"""The visitor's uploaded files, which outlast the uploader widget."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from dse.intake.guessing.files import is_catalog
from dse.intake.guessing.glance import Glance
from dse.problems import InputError, Problem
from dse.reading import Source, read_table, sheet_names
from dse.spec.file_section import Reading
from dse.ui.memory import free_later, kept, taken
from dse.ui.text import plain, show_problems
from dse.ui.upload.pointers import for_page
from dse.ui.upload.reading import choose_reading

Result = TypeVar("Result")


def held_sources(slot: str) -> dict[str, Source]:
    return kept().setdefault(f"sources-{slot}", {})


def uploaded_sources(slot: str, label: str, help_text: str) -> dict[str, Source]:
    """An uploader, and the files given to it so far by name; none while it is not known what one of them replaces."""
    held = held_sources(slot)
    # By the name that a file was given, the name that it shares with an earlier one.
    namesakes: dict[str, str] = kept().setdefault(f"namesakes-{slot}", {})
    round_key = f"upload-round-{slot}"
    key = f"upload-{slot}-{st.session_state.get(round_key, 0)}"

    def take() -> None:
        for file in st.session_state[key]:
            name, content = file.name, taken(file)
            if name in held and held[name].content != content:
                name = _unused_name(name, held)
                namesakes[name] = file.name
            held.pop(name, None)
            held[name] = Source(name, content)
        st.session_state[round_key] = st.session_state.get(round_key, 0) + 1

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take, help=help_text)
    if held:
        with st.container(horizontal=True):
            for name in held:
                icon: dict[str, Any] = {"icon": ":material/close:", "icon_position": "right"}
                st.button(plain(name), f"remove-{slot}-{name}", "Remove this file.", _remove, (held, name), **icon)
    unsettled = {name: shared for name, shared in namesakes.items() if name in held and shared in held}
    for name, shared in unsettled.items():
        st.warning(plain(f"There is a file called {shared} already. Is the new one its replacement, or another file?"))
        with st.container(horizontal=True):
            st.button("Replace the earlier one", f"replace-{slot}-{name}", on_click=_replace, args=(held, name, shared))
            st.button("Keep both", f"both-{slot}-{name}", on_click=namesakes.__delitem__, args=(name,))
    return {} if unsettled else held


def _remove(held: dict[str, Source], name: str) -> None:
    held.pop(name, None)
    drop_what_was_read(keeping=held.values())


def drop_what_was_read(keeping: Iterable[Source] = ()) -> None:
    """Everything that was made from the files refers to them, so a file is freed only with it."""
    store, still_held = kept(), set(map(id, keeping))
    read = store.get("glances", {})
    for key in [key for key in read if key[0] not in still_held]:
        del read[key]
    for name in list(store):
        if name in ("sources-unzipped", "draft", "preview", "model-results") or name.startswith("outside@"):
            del store[name]
    free_later()


def _unused_name(name: str, held: Mapping[str, Source]) -> str:
    stem, dot, suffixes = name.partition(".")
    return next(new for number in count(2) if (new := f"{stem} ({number}){dot}{suffixes}") not in held)


def _replace(held: dict[str, Source], name: str, shared: str) -> None:
    del held[shared]
    held[shared] = Source(shared, held.pop(name).content)
    drop_what_was_read(keeping=held.values())


def glances(sources: Mapping[str, Source], started: Mapping[str, Reading] | None = None) -> dict[str, Glance]:
    """The tables in the files, by name: one for each sheet of a workbook. The other files' problems are shown.

    `started` says how some were read before.
    """
    catalog = next((source for name, source in sources.items() if is_catalog(name)), None)
    found: dict[str, Glance] = {}
    failures: list[Problem] = []
    messages, settings = st.container(), st.container()
    with settings.expander("How the files are read") if sources else settings:
        for name, source in sources.items():
            if source is catalog:
                continue
            sheets = once(source, "[sheets]", partial(_sheets, source))
            for sheet in sheets if len(sheets) > 1 else [None]:
                title = f"{name} ({sheet})" if sheet else name
                reading = choose_reading(source, sheet, title, catalog, (started or {}).get(title))
                result = once(source, sheet, partial(_glance, source, reading, catalog), (reading, catalog))
                if isinstance(result, Glance):
                    found[title] = result
                else:
                    failures += result
    with messages:
        show_problems(map(for_page, failures))
    return found


def _sheets(source: Source) -> list[str]:
    try:
        return sheet_names(source)
    except InputError:
        return []  # reading it will say why


def _glance(source: Source, reading: Reading, catalog: Source | None) -> Glance | tuple[Problem, ...]:
    try:
        return Glance(read_table(source, reading, catalog if reading.catalog else None))
    except InputError as error:
        return error.problems


def once(source: Source, what: str | None, work: Callable[[], Result], settings: object = None) -> Result:
    """What `work` gives, kept while the file is held and the settings stay the same."""
    slots = [held for key, held in kept().items() if str(key).startswith("sources-")]
    held = {id(source), *(id(other) for slot in slots for other in slot.values())}
    # Each entry holds its file, so that no other can come to have the same id.
    known = {key: entry for key, entry in kept().get("glances", {}).items() if key[0] in held}
    key = (id(source), what)
    if key not in known or known[key][1] != settings:
        known[key] = (source, settings, work())
    kept()["glances"] = known
    return known[key][2]
