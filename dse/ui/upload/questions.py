"""A draft's choices on the page: what is in doubt in the open, and the rest folded away."""

from collections.abc import Sequence

import streamlit as st

from dse.intake.guessing.deciding.variables import GROUP
from dse.intake.guessing.draft import Draft
from dse.intake.guessing.glance import Glance
from dse.intake.guessing.interview import Choice, Step
from dse.narrative.review import file_sentence, variables_sentence
from dse.nouns import counted
from dse.reading.spelling import cell_text
from dse.ui.memory import kept
from dse.ui.text import plain
from dse.ui.upload import answers

_ACROSS = 3
_PREVIEW_ROWS = 3


def _asked(choice: Choice) -> bool:
    """A question stays in view once it is answered."""
    asked = kept().setdefault(answers.widget_key("asked"), set())
    if choice.is_open:
        asked.add(choice.key)
    return choice.key in asked


def _ask(choice: Choice) -> None:
    values = list(choice.options)
    # The value is part of the key, so that a guess that changes with another answer shows.
    key = answers.widget_key(choice.key, values, choice.value, choice.is_open)
    title, help_text = plain(choice.title), choice.help or None

    def keep() -> None:
        chosen = st.session_state[key]
        if choice.many:
            answers.given()[choice.key] = chosen
        elif chosen is not None:
            answers.given()[choice.key] = values[chosen]

    if choice.many:
        st.multiselect(title, values, choice.value, key=key, on_change=keep, help=help_text, placeholder="(none)")
    else:
        start, words = None if choice.is_open else values.index(choice.value), list(choice.options.values())
        st.selectbox(title, range(len(values)), start, words.__getitem__, key, help_text, keep, placeholder="Choose")


def _ask_all(choices: Sequence[Choice]) -> None:
    for start in range(0, len(choices), _ACROSS):
        row = choices[start : start + _ACROSS]
        widths = [2, 1] if len(choices) == 1 else _ACROSS
        for slot, choice in zip(st.columns(widths), row, strict=False):
            with slot:
                _ask(choice)


def _grouped(draft: Draft, step: Step) -> dict[str, list[Choice]]:
    groups: dict[str, list[Choice]] = {}
    for choice in draft.choices:
        if choice.step == step:
            groups.setdefault(choice.group, []).append(choice)
    return dict(sorted(groups.items(), key=lambda item: not any(map(_asked, item[1]))))


def _preview(glance: Glance) -> None:
    top = glance.table.frame.head(_PREVIEW_ROWS)
    names = list(top.columns)
    distinct = [name if names.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)]
    st.dataframe(top.set_axis(distinct, axis=1).astype(object).map(cell_text))


def ask_about_files(draft: Draft, glances: dict[str, Glance]) -> None:
    sentences = {sheet.title: file_sentence(draft, sheet) for sheet in draft.sheets.values()} | {
        GROUP: variables_sentence(draft)
    }
    for group, choices in _grouped(draft, "files").items():
        asked = [choice for choice in choices if _asked(choice)]
        with st.container(border=True):
            size = f" ({counted(len(glances[group]), 'row')})" if group in glances else ""
            st.markdown(f"**{plain(group)}**{size}")
            if sentence := sentences.get(group) or _role_in_words(choices):
                st.caption(plain(sentence))
            if asked and group in glances:
                _preview(glances[group])
            _ask_all(asked)
            folded = st.expander("Change", key=answers.widget_key("change", group), on_change="rerun")
            if folded.open:
                with folded:
                    if group in glances and not asked:
                        _preview(glances[group])
                    _ask_all([choice for choice in choices if choice not in asked])


def _role_in_words(choices: Sequence[Choice]) -> str:
    role = choices[0]
    return "" if role.is_open or role.key[0] != "role" else f"{role.options[role.value]}."


def ask_about_codes(draft: Draft) -> None:
    for group, choices in _grouped(draft, "codes").items():
        with st.container(border=True):
            st.markdown(f"**{plain(group)}**")
            if any(map(_asked, choices)):
                _ask_all(choices)
                continue
            st.caption(plain(" · ".join(f"{choice.title} → {choice.options[choice.value]}" for choice in choices)))
            folded = st.expander("Change", key=answers.widget_key("change", group), on_change="rerun")
            if folded.open:
                with folded:
                    _ask_all(choices)
