"""The visitor's answers about their files, and the draft that follows from them."""

import secrets
from collections.abc import Mapping
from typing import Any

from dse.intake.guessing.carrying import answers_of, continues
from dse.intake.guessing.draft import Draft, draft
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.interview import Key
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.waiting import working


def given() -> dict[Key, Any]:
    return kept().setdefault("answers", {})


def start_afresh(*, inherit: bool) -> None:
    """Forget the answers. With `inherit`, the current study's settings still stand in for them."""
    kept()["answers"] = {}
    kept()["answers-round"] = secrets.token_hex(4)
    kept()["disinherited"] = None if inherit else kept()["study_number"]
    for name in ("draft", "preview", "upload-step", "study-file-in-use"):
        kept().pop(name, None)


def widget_key(*parts: object) -> str:
    return f"answer-{kept().setdefault('answers-round', secrets.token_hex(4))}-{parts}"


def inherits(glances: Mapping[str, Glance]) -> bool:
    return kept().get("disinherited") != kept()["study_number"] and continues(state.study(), glances)


def in_force(glances: Mapping[str, Glance]) -> dict[Key, Any]:
    return (answers_of(state.study(), glances) if inherits(glances) else {}) | given()


def current_draft(glances: Mapping[str, Glance]) -> Draft:
    answers = in_force(glances)
    inputs = (dict(glances), repr(answers))
    if kept().get("draft", (None,))[0] != inputs:
        with working("Looking at the files"):
            kept()["draft"] = inputs, draft(glances, answers)
    return kept()["draft"][1]
