"""The last step: what will be assumed, and whether the tables agree, before the data are used."""

from collections.abc import Callable, Hashable, Sequence

import streamlit as st

from dse.narrative.review import ALWAYS_ASSUMED, assumptions
from dse.problems import InputError, Problem
from dse.study.study import Study
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.text import plain, show_problems
from dse.ui.upload import answers
from dse.ui.upload.agreement import show_agreement
from dse.ui.upload.pointers import for_page
from dse.ui.waiting import working


def _tried(inputs: Hashable, load: Callable[[], Study]) -> Study | tuple[Problem, ...]:
    if kept().get("preview", (None,))[0] != inputs:
        try:
            with working("Reading and checking the data"):
                kept()["preview"] = inputs, load()
        except InputError as error:
            kept()["preview"] = inputs, error.problems
    return kept()["preview"][1]


def checksums(study: Study) -> list[str | None]:
    return [table.checksum for table in study.files.values()]


def switch_to(study: Study, *, saved: bool, shared: bool = False) -> None:
    """`saved` says that the study can be had again as it is, and `shared` that other visitors have it too."""
    state.use(study, shared=shared)
    if saved:
        state.mark_saved()
    kept()["just_loaded"] = True


def review(
    inputs: Hashable,
    load: Callable[[], Study],
    about: Sequence[str],
    *,
    saved: bool = False,
    study_file: bytes | None = None,
) -> None:
    """`load` is called again only when `inputs` change. A study replaces the current one only if it loads."""
    study = _tried(inputs, load)
    if not isinstance(study, Study):
        st.markdown(plain(f"These files cannot be used yet. The current study is still {state.study().name}."))
        show_problems(problem if study_file else for_page(problem) for problem in study if problem.severity != "note")
        _bullets(about)
        return

    def use() -> None:
        switch_to(study, saved=saved)
        answers.start_afresh(inherit=True)
        kept()["study-file-in-use"] = study_file, checksums(study)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Use these data", type="primary", on_click=use)
        if state.has_unsaved_work():
            st.caption("This replaces the current study, which is not saved.")
    show_problems(for_page(problem) for problem in study.problems if problem.severity == "warning")
    read, assumed = st.columns(2, gap="large")
    with read:
        st.markdown("**How the files are taken**")
        _bullets(about)
    with assumed:
        st.markdown("**What will be assumed**")
        _bullets([*assumptions(study), ALWAYS_ASSUMED])
    show_agreement(study, "review")


def _bullets(sentences: Sequence[str]) -> None:
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in sentences))
