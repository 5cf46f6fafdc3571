"""A draft as a study file, with what is in doubt as commented questions."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from dse.intake.guessing.draft import Draft
from dse.intake.guessing.interview import Choice
from dse.spec.study_file import OPEN_QUESTIONS
from dse.spec.study_spec import ROLES

_MOST_OPTIONS = 12
_THEN = f"# Use one of these lines or none, and take the question out of '{OPEN_QUESTIONS}'."
_SECTIONS = (*ROLES, "labels", "practice")


def draft_text(draft: Draft) -> str:
    sections = {key: value for key, value in draft.description.items() if isinstance(value, dict)}
    lines = [f"{key} = {_value(value)}" for key, value in draft.description.items() if key not in sections]
    placed = [question for question in draft.questions if question.key[0] in _SECTIONS]
    if draft.questions:
        keys = [".".join(question.key) for question in draft.questions]
        lines += ["", "# The study is refused until each of these is set below, or is taken out of this list."]
        lines.append(f"{OPEN_QUESTIONS} = {_value(keys)}")
    for question in draft.questions:
        if question not in placed:
            lines += [
                "",
                *_comment(question),
                *(f"#   {_one_line(words)}" for words in list(question.options.values())[:_MOST_OPTIONS]),
            ]
            lines.append(f"# {_HOW.get(question.key[0], '')}")
    for name in dict.fromkeys([*sections, *(question.key[0] for question in placed)]):
        lines += ["", f"[{name}]", *_assignments((), sections.get(name, {}))]
        for question in placed:
            if question.key[0] == name:
                lines += _comment(question) + _suggestions(question)
    return "\n".join(lines) + "\n"


_HOW = {
    "role": "Draft again with --role, as in --role match_list=FILE.",
    "partner": "Add the variable to [covariates], and its column to that file's 'columns'.",
    "total": "If they are totals, leave them out under 'census.drop'.",
    "cross-tab": "Keep only the levels that count under 'census.wide'.",
}


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _comment(question: Choice) -> list[str]:
    title = question.title if question.title.endswith("?") else f"{question.title}?"
    return [_one_line(f"# QUESTION, on {question.group}: {title} {question.help}").rstrip()]


def _suggestions(question: Choice) -> list[str]:
    if question.key[1] == "flag":
        *_, column, code = question.key
        rules = [(rule, words) for rule, words in question.options.items() if rule in ("drop", "erroneous")]
        return [_one_line(f"# {_key((rule, column))} = {_value([code])}  # {words}") for rule, words in rules] + [_THEN]
    if question.key[1] in ("weight_factors", "selection_probabilities"):
        return [_one_line(f"# {question.key[1]} = {_value([question.key[2]])}  # {question.options[True]}"), _THEN]
    options = [(value, words) for value, words in question.options.items() if value is not None][:_MOST_OPTIONS]
    return [
        _one_line(f"# {_key(question.key[1:])} = {_value(value)}" + ("" if words == value else f"  # {words}"))
        for value, words in options
    ]


def _assignments(path: tuple[str, ...], section: Mapping[str, Any]) -> Iterator[str]:
    """Codes get a line each, so that an answer can be added beside them."""
    for key, value in section.items():
        if isinstance(value, dict) and (path or key not in ("columns", "wide", "keep", "as_counted")):
            yield from _assignments((*path, key), value)
        else:
            yield f"{_key((*path, key))} = {_value(value)}"


def _key(path: tuple[str, ...]) -> str:
    return ".".join(part if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", part) else _value(part) for part in path)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key((key,))} = {_value(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # TOML's strings and numbers are JSON's, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
