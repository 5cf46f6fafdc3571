"""Sentences and problems on a page. Whatever holds users' text goes through `plain`."""

import re
from collections.abc import Iterable, Sequence

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.problems import Problem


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
        text = f"**{plain(about)}:** " * bool(about) + plain(problem)
        if problem.severity == "error":
            st.error(text, icon=":material/error:")
        elif problem.severity == "warning":
            st.warning(text, icon=":material/warning:")
        else:
            st.info(text, icon=":material/info:")


def show_warnings(fits: Sequence[Fit], others: Sequence[Problem] = ()) -> None:
    """The data's and the fits' warnings, folded into one line that counts them."""
    about: dict[Problem, list[str]] = {problem: [] for problem in (*fits[0].study.problems, *others)}
    for fit in fits:
        for problem in fit.warnings:
            about.setdefault(problem, []).append(initials(fit.method))
    warnings = {problem: methods for problem, methods in about.items() if problem.severity == "warning"}
    if warnings:
        title = f":orange[**{len(warnings)} warning{'s' * (len(warnings) > 1)}** about these results]"
        with st.expander(title, icon=":material/warning:"):
            for problem, methods in warnings.items():
                show_problems([problem], ", ".join(methods))
