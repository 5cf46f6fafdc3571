"""One visitor's study and settings. Nothing that a visitor uploads or sets leaves their session."""

import gc
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

import dse
from dse.coverage.comparison import fit_all
from dse.coverage.fit import Fit
from dse.coverage.settings import shown_basis, with_estimation
from dse.locations import STUDY_VARIABLE
from dse.memo import Memo
from dse.problems import Problem
from dse.study.study import Study
from dse.ui.waiting import working


@st.cache_resource(max_entries=2, show_spinner="Preparing the study")
def _served_study(path: str | None) -> Study:
    return dse.load(path) if path else dse.demo()


def served_study(path: str | None = None) -> Study:
    """The demo, or the study that the server was started with, with fits of the visitor's own."""
    return replace(_served_study(path), fits=Memo(16))


def study() -> Study:
    if "study" not in st.session_state:
        use(served_study(os.environ.get(STUDY_VARIABLE)))
        mark_saved()
    return st.session_state["study"]


def use(new: Study) -> None:
    """Switch to other data. Widgets keyed with `key` start afresh."""
    st.session_state["study"] = new
    old = st.session_state.get("study_number", 0)
    st.session_state["study_number"] = old + 1
    for name in [name for name in st.session_state if str(name).endswith(f"@{old}") or name == "workbench"]:
        del st.session_state[name]


def free_replaced_study() -> None:
    """A study and its fits refer to each other, so a replaced one would linger until a full collection."""
    number = st.session_state.get("study_number", 1)
    if st.session_state.get("collected_at", 1) != number:
        st.session_state["collected_at"] = number
        gc.collect()


def change_settings(**sections: Mapping[str, Any]) -> None:
    st.session_state["study"] = study().with_settings(**sections)


def change_estimation(**changes: object) -> None:
    """Some keys of [estimation], with the others kept."""
    st.session_state["study"] = with_estimation(study(), **changes)


def mark_saved() -> None:
    st.session_state["saved"] = st.session_state["study_number"], study().spec


def has_unsaved_work() -> bool:
    """Whether a reload, which starts a new session, would lose data or settings."""
    if "study" not in st.session_state:
        return False
    return st.session_state.get("saved") != (st.session_state["study_number"], study().spec)


def key(name: str) -> str:
    """A widget key that lasts as long as the data do."""
    study()
    return f"{name}@{st.session_state['study_number']}"


def fits() -> tuple[list[Fit], list[Problem]]:
    """The chosen methods' fits, and a warning for each one that had to be left out."""
    with working("Fitting the methods"):
        return fit_all(study(), basis=shown_basis(study()))
