"""Controls that several methods' forms use."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import streamlit as st

from dse.narrative.wording import column_title
from dse.study.study import Study
from dse.ui import state
from dse.ui.text import plain


def field_key(name: str, current: object) -> str:
    """A control starts afresh whenever the setting in force changes."""
    return state.key(f"{name}={current!r}")


def terms(title: str, names: Sequence[str], current: Sequence[str], help_text: str) -> list[str]:
    """Variables and their pairs. Longer products can be typed."""
    present = {frozenset(term.split(":")) for term in current}
    offered = [
        ":".join(term) for size in (1, 2) for term in combinations(names, size) if frozenset(term) not in present
    ]
    return st.multiselect(
        title,
        [*current, *offered],
        current,
        key=field_key(title, current),
        accept_new_options=True,
        help=f"{help_text} a:b crosses two variables; type a:b:c for three.",
    )


def typed_numbers(text: str) -> list[str]:
    """As typed: the study file's checks say if one is no number."""
    return [part for part in re.split(r"[,;\s]+", text) if part]


def breaks(study: Study, title: str, current: Mapping[str, Sequence[float]], help_text: str) -> dict[str, list[str]]:
    """A list of numbers for each continuous covariate, as typed; saving the section checks them."""
    typed = {}
    for name in study.spec.covariates.continuous:
        shown = ", ".join(f"{value:.10g}" for value in current.get(name, ()))
        text = st.text_input(
            plain(f"{title}: {column_title(name)}"),
            shown,
            key=field_key(f"{title}-{name}", shown),
            placeholder="none" if name in current else "default",
            help=f"{help_text} Numbers in increasing order, separated by commas.",
        )
        if text.strip() or name in current:
            typed[name] = typed_numbers(text)
    return typed
