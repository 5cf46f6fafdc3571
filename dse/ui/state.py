"""One visitor's study and settings. Nothing that a visitor uploads or sets reaches another."""

import os
import secrets
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dse.coverage.comparison import fit_all
from dse.coverage.fit import Fit
from dse.coverage.lead import lead_without_the_rest
from dse.coverage.settings import shown_basis
from dse.locations import STUDY_VARIABLE
from dse.narrative.conventions import Conventions
from dse.problems import Problem
from dse.study.study import Study
from dse.ui.memory import free_later, kept
from dse.ui.serving.prepared import Stage, is_loaded, served_study, wait_for
from dse.ui.waiting import loading_plotly, working


def study() -> Study:
    if "study" not in kept():
        with st.spinner("Preparing the study"), nullcontext() if is_loaded() else loading_plotly():
            use(served_study(os.environ.get(STUDY_VARIABLE)), shared=True)
        mark_saved()
    return kept()["study"]


def conventions() -> Conventions:
    return Conventions.of(study())


def use(new: Study, *, shared: bool = False) -> None:
    """Switch to other data. Widgets keyed with `key` start afresh. Other visitors have a `shared` study too."""
    store = kept()
    if old := store.get("study_number"):
        for held in (store, st.session_state):
            for name in [name for name in map(str, held) if name.endswith(f"@{old}") or name == "workbench"]:
                del held[name]
        free_later()
    # Never used again, not even after the data were forgotten, since a browser remembers its controls by their keys.
    store.update(study=new, study_number=secrets.token_hex(4), shared=new if shared else None)


def change(new: Study) -> None:
    """The same data under other settings. From here on the fits of a shared study are the visitor's own."""
    store = kept()
    if (shared := store.get("shared")) and new.fits is shared.fits:
        wait_for("fits")
        new = replace(new, fits=new.fits.copy())
    store["study"] = new


def change_settings(**sections: Mapping[str, Any]) -> None:
    change(study().with_settings(**sections))


def change_estimation(**changes: object) -> None:
    change(study().with_estimation(**changes))


def change_tables(**changes: object) -> None:
    change(study().with_tables(**changes))


def _present_work() -> dict[str, object]:
    return {"number": kept()["study_number"], "spec": kept()["study"].spec}


def saved_marker() -> Callable[[], None]:
    """What marks the study, as it now is, as saved. A download calls it, outside any page's run."""
    return partial(kept().setdefault("saved", {}).update, _present_work())


def mark_saved() -> None:
    saved_marker()()


def has_unsaved_work() -> bool:
    return "study" in kept() and kept().get("saved") != _present_work()


def key(name: str) -> str:
    """A widget key that lasts as long as the data do."""
    study()
    return f"{name}@{kept()['study_number']}"


def _wait_if_shared(stage: Stage) -> None:
    if study() is kept().get("shared"):
        wait_for(stage)


def lead() -> Fit:
    """The lead method's fit, without waiting for the others."""
    with working("Fitting the leading method"):
        _wait_if_shared("lead")
        return lead_without_the_rest(study(), shown_basis(study()))


def fits() -> tuple[list[Fit], list[Problem]]:
    """The chosen methods' fits, and a warning for each one that had to be left out."""
    with working("Fitting the methods"):
        _wait_if_shared("fits")
        return fit_all(study(), basis=shown_basis(study()))
