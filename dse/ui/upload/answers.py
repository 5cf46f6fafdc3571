"""The visitor's answers about their files, and the draft that follows from them."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dse.intake.guessing.carrying import answers_of, continues
from dse.intake.guessing.draft import Draft, draft
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.interview import Key
from dse.ui import state
from dse.ui.waiting import working


def given() -> dict[Key, Any]:
    return st.session_state.setdefault("answers", {})


def start_afresh(*, inherit: bool) -> None:
    """Forget the answers. With `inherit`, the current study's settings still stand in for them."""
    st.session_state["answers"] = {}
    st.session_state["answers-round"] = st.session_state.get("answers-round", 0) + 1
    st.session_state["disinherited"] = None if inherit else st.session_state["study_number"]
    for name in ("draft", "preview", "upload-step", "study-file-in-use"):
        st.session_state.pop(name, None)


def widget_key(*parts: object) -> str:
    return f"answer-{st.session_state.get('answers-round', 0)}-{parts}"


def inherits(glances: Mapping[str, Glance]) -> bool:
    return st.session_state.get("disinherited") != st.session_state["study_number"] and continues(
        state.study(), glances
    )


def in_force(glances: Mapping[str, Glance]) -> dict[Key, Any]:
    return (answers_of(state.study(), glances) if inherits(glances) else {}) | given()


def current_draft(glances: Mapping[str, Glance]) -> Draft:
    answers = in_force(glances)
    inputs = (dict(glances), repr(answers))
    if st.session_state.get("draft", (None,))[0] != inputs:
        with working("Looking at the files"):
            st.session_state["draft"] = inputs, draft(glances, answers)
    return st.session_state["draft"][1]
