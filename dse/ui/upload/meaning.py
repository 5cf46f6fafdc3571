"""What only the analyst can know: the title, labels, scope, rows to leave out and survey practice."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from dse.intake.guessing.carrying import SET
from dse.intake.guessing.deciding.variables import DraftVariable
from dse.intake.guessing.draft import Draft
from dse.intake.guessing.glance import Column
from dse.intake.guessing.sheet import Sheet
from dse.nouns import counted
from dse.ui.practice import edit_practice
from dse.ui.text import plain
from dse.ui.upload import answers

_MOST_LABELLED = 60
_MOST_LISTED = 2_000
_ACROSS = 4


def _keeping(path: Sequence[str], key: str, value_of: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
    """A widget's arguments, by which what it is set to becomes the setting at `path`."""

    def keep() -> None:
        answers.given()[SET, *path] = value_of(st.session_state[key])

    return {"key": key, "on_change": keep}


def _folded(title: str, draw: Callable[[], None]) -> None:
    folded = st.expander(title, key=answers.widget_key(title), on_change="rerun")
    if folded.open:
        with folded:
            draw()


def ask_about_meaning(draft: Draft) -> None:
    description = draft.description
    title, unit = st.columns(2)
    for slot, key, label, example in (
        (title, "name", "Title of the study", "Census 2030"),
        (unit, "counted", "What is counted", "people, households, fish"),
    ):
        keeping = _keeping([key], answers.widget_key(key), lambda text: text.strip() or None)
        slot.text_input(
            label, description.get(key, ""), placeholder=example, help="For every page and report.", **keeping
        )
    _folded("Labels: name codes, or merge categories", lambda: _labels(draft))
    _folded("Scope: only adults, or only some areas", lambda: _scope(draft))
    _folded("Rows to leave out, and people whom the survey does not cover", lambda: _rules(draft))
    _folded("Survey practice: movers, gaps and replicate weights", lambda: _practice(draft))


def _levels(variable: DraftVariable) -> dict[str, str]:
    return {code: label for column in variable.columns.values() for code, label in column.labels.items()}


def _labels(draft: Draft) -> None:
    variables = {
        one.name: one for one in draft.variables if one.kind != "continuous" and len(_levels(one)) <= _MOST_LABELLED
    }
    if not variables:
        st.caption(f"No variable has {_MOST_LABELLED} categories or fewer.")
        return
    name = st.selectbox("Variable", list(variables), key=answers.widget_key("labelled"))
    st.caption("Give two codes one label to merge them. The label “out of scope” leaves a code's rows out.")
    labels, slots = draft.description.get("labels", {}).get(name, {}), st.columns(_ACROSS)
    for place, (code, label) in enumerate(sorted(_levels(variables[name]).items())):
        keeping = _keeping(["labels", name], answers.widget_key("label", name, code), _relabelled(labels, code, label))
        slots[place % _ACROSS].text_input(plain(code), labels.get(code, ""), placeholder=label, **keeping)


def _relabelled(labels: Mapping[str, str], code: str, own: str) -> Callable[[str], dict[str, str]]:
    return lambda text: {**labels, code: text.strip() or own}


def _scope(draft: Draft) -> None:
    st.caption("Every result is then about these alone, and says so. Leave a variable empty for everyone.")
    scope, slots = draft.description.get("scope", {}), st.columns(_ACROSS)
    for place, variable in enumerate(draft.variables):
        with slots[place % _ACROSS]:
            (_range_in_scope if variable.kind == "continuous" else _levels_in_scope)(draft, variable, scope)


def _with(scope: Mapping[str, Any], name: str, values: Sequence[Any]) -> dict[str, Any]:
    return {other: given for other, given in ({**scope, name: list(values)}).items() if given}


def _levels_in_scope(draft: Draft, variable: DraftVariable, scope: Mapping[str, Any]) -> None:
    labels = draft.description.get("labels", {}).get(variable.name, {})
    surveyed, chosen = next(iter(variable.columns.values())), list(map(str, scope.get(variable.name, ())))
    options = sorted({*chosen, *(labels.get(code, label) for code, label in surveyed.labels.items())} - {""})
    keeping = _keeping(
        ["scope"], answers.widget_key("scope", variable.name), lambda values: _with(scope, variable.name, values)
    )
    st.multiselect(
        plain(variable.name), options[:_MOST_LISTED] if not chosen else options, chosen, placeholder="All", **keeping
    )


def _range_in_scope(_: Draft, variable: DraftVariable, scope: Mapping[str, Any]) -> None:
    name = variable.name
    keys = [answers.widget_key("scope", name, end) for end in ("from", "to")]
    numbers = [column.numbers for column in variable.columns.values() if column.numbers is not None]
    widest = (min([0, *(float(one.min()) for one in numbers)]), max([120, *(float(one.max()) for one in numbers[:1])]))

    def span(_: object) -> dict[str, Any]:
        ends = [st.session_state.get(key) for key in keys]
        filled = [widest[place] if end is None else end for place, end in enumerate(ends)]
        return _with(scope, name, filled if ends != [None, None] else [])

    for key, word, end in zip(keys, ("from", "to"), scope.get(name, (None, None)), strict=True):
        value = None if end is None else float(end)
        st.number_input(
            plain(f"{name} {word}"),
            value=value,
            step=1.0,
            format="%g",
            placeholder="Any",
            **_keeping(["scope"], key, span),
        )


def _rules(draft: Draft) -> None:
    sheets = {sheet.title: sheet for sheet in sorted(draft.sheets.values(), key=lambda sheet: sheet.role != "census")}
    file, by = st.columns(2)
    sheet = sheets[file.selectbox("File", list(sheets), key=answers.widget_key("ruled"))]
    columns = {column.name: column for column in sheet.glance if 0 < len(column.rows) <= _MOST_LISTED}
    section = draft.description[sheet.role]
    if name := by.selectbox("Column", list(columns), key=answers.widget_key("ruled", sheet.title)):
        rules = {"drop": "Rows to leave out", "keep": "Rows to use, and no others"}
        if sheet.role == "census":
            rules["unadjusted"] = "Not covered by the survey"
        for slot, (key, title) in zip(st.columns(3), rules.items(), strict=False):
            with slot:
                _rule(sheet, section, key, title, columns[name])
    in_force = [
        f"{key} {name}: {', '.join(values)}"
        for key in ("keep", "drop", "unadjusted")
        for name, values in section.get(key, {}).items()
    ]
    st.caption(
        plain(
            f"In force for this file: {'; '.join(in_force) or 'none'}. Rows that the survey does not "
            "cover enter the estimate as counted."
        )
    )
    blank = [column.name for column in sheet.glance if column.blank_share]
    if sheet.role == "census" and blank:
        keeping = _keeping([sheet.role, "fill_down"], answers.widget_key("fill_down", blank))
        title = "Labels that stand only on their first row"
        st.multiselect(
            title,
            blank,
            [one for one in section.get("fill_down", ()) if one in blank],
            placeholder="Those that plainly do",
            **keeping,
        )


def _rule(sheet: Sheet, section: Mapping[str, Any], key: str, title: str, column: Column) -> None:
    rules = section.get(key, {})
    chosen = list(rules.get(column.name, ()))
    words = {code: f"{label} ({counted(column.rows[code], 'row')})" for code, label in column.labels.items()}
    keeping = _keeping(
        [sheet.role, key],
        answers.widget_key(sheet.role, key, column.name),
        lambda values: _with(rules, column.name, values),
    )
    st.multiselect(
        title,
        list(dict.fromkeys([*words, *chosen])),
        chosen,
        lambda code: words.get(code, code),
        placeholder="(none)",
        **keeping,
    )


def _practice(draft: Draft) -> None:
    tables = {role: sheet.glance.table for role, sheet in draft.sheets.items()}
    asked = {choice.key[-1] for choice in draft.choices}
    edited = edit_practice(draft.description, tables, answers.widget_key(), asked)
    given = answers.given()
    given[SET, "practice"], given[SET, "replicates"] = edited.get("practice"), edited.get("replicates")
    given |= {(SET, role, "replicate_weights"): edited[role].get("replicate_weights") for role in tables}
