"""Sentences and problems on a page. Whatever holds users' text goes through `plain`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.registry import initials
from dse.narrative.doubts import Concern, doubts
from dse.narrative.scope import scope_sentences
from dse.nouns import counted
from dse.problems import Problem, caution
from dse.ui.upload.pointers import for_page


def plain(text: object) -> str:
    """Text that Markdown shows as it is: no formatting, links, images, formulas or emoji codes."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
    # Links, addresses and emoji codes are found after escapes are undone, so break them invisibly.
    return re.sub(r"(\\:(?=\S)|\\@|www(?=\\\.))", "\\1\u2060", escaped)


def answer(sentence: str) -> None:
    """The computed sentence that a page opens with."""
    st.markdown(f"##### {plain(sentence)}", anchors=False)


def show_problems(problems: Iterable[Problem], about: str = "") -> None:
    for problem in problems:
        text = plain(for_page(problem))
        if about:
            text = f"**{plain(about)}:** {text}"
        if problem.severity == "error":
            st.error(text, icon=":material/error:")
        elif problem.severity == "warning":
            st.warning(text, icon=":material/warning:")
        else:
            st.info(text, icon=":material/info:")


def show_captions(sentences: Iterable[str]) -> None:
    if text := " ".join(dict.fromkeys(sentences)):
        st.caption(plain(text))


def show_warnings(fits: Sequence[Fit], others: Sequence[Problem] = (), *, lead: Fit | None = None) -> None:
    """What stands beside a result: its scope, and the warnings that could move it. The others are folded away."""
    lead = lead or lead_fit(fits)
    if scope := scope_sentences(lead.study):
        st.markdown(plain(" ".join(scope)))
    concerns = doubts(lead, fits, others)
    _show_doubts([doubt for doubt in concerns if doubt.beside_headline])
    if folded := [doubt for doubt in concerns if not doubt.beside_headline]:
        count = counted(len(folded), "warning")
        with st.expander(f":orange[**{count}**] about other methods or details", icon=":material/warning:"):
            _show_doubts(folded)


def _show_doubts(concerns: Sequence[Concern]) -> None:
    """Those of one kind share a box, and the remedy stands once."""
    alike: dict[tuple[str, str, tuple[str, ...]], list[Problem]] = {}
    for doubt in concerns:
        alike.setdefault((doubt.problem.code, doubt.problem.remedy, doubt.methods), []).append(doubt.problem)
    for (code, remedy, methods), problems in alike.items():
        message = " ".join(str(replace(problem, remedy="")) for problem in problems)
        show_problems([caution(code, message, remedy)], ", ".join(map(initials, methods)))
