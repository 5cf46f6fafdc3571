"""Columns beside the status that also say who counts: a flag for duplicates, for scope, or for visitors."""

from typing import Any

from dse.intake.guessing.glance import Column, usual_statuses
from dse.intake.guessing.interview import Doubt
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means
from dse.intake.shaping.matching.match_words import usual_result
from dse.spec.file_section import DUPLICATE, OUT_OF_SCOPE

_MOST_CODES = 8
# Errors and outsiders are few. A flag that marks more than this may run the other way.
_MOST_MARKED = 0.3
_COUNTS = "(counts)"
# An answer is the key of the rule that it goes under.
_OPTIONS = {_COUNTS: "They count as their status says", "erroneous": "Erroneous census records", "drop": "Out of scope"}


def decide_flags(sheet: Sheet) -> None:
    options = {rule: words for rule, words in _OPTIONS.items() if rule != "erroneous" or sheet.role != "p_sample"}
    for column in [column for column in sheet.free if column.size <= _MOST_CODES and not column.concept]:
        for code, guess in _telling_codes(column).items():
            rows = column.rows[code]
            is_plain = guess in options and rows <= _MOST_MARKED * len(column.codes)
            rule = sheet.interview.decide(
                (sheet.role, "flag", column.name, code),
                "codes",
                f"{column.name} in {sheet.title}",
                column.described(code),
                options,
                guess if is_plain else Doubt(),
            )
            if rule != _COUNTS:
                sheet.taken.add(column.name)
            if rule not in (None, _COUNTS):
                sheet.section.setdefault(rule, {}).setdefault(column.name, []).append(code)


def _telling_codes(column: Column) -> dict[str, Any]:
    """The codes that may take a row out of the count, each with its likely rule. None where it could be any."""
    by_words: dict[str, Any] = {}
    for code, label in column.labels.items():
        if (result := usual_result(label)) in ("erroneous", DUPLICATE, OUT_OF_SCOPE):
            by_words[code] = "drop" if result == OUT_OF_SCOPE else "erroneous"
        elif means(label, "visitor"):
            by_words[code] = None
    if by_words:
        return by_words
    # Each meaning of a name, with the answer that marks a row and what follows from it.
    for meaning, marking, rule in (
        ("erroneous", 1, "erroneous"),
        ("duplicate", 1, "erroneous"),
        ("out_of_scope", 1, "drop"),
        ("visitor", 1, None),
        ("in_scope", 0, "drop"),
    ):
        if means(column.name, meaning):
            answers = usual_statuses(column)
            if None in answers.values():
                return dict.fromkeys(code for code in answers if column.rows[code] <= len(column.codes) / 2)
            return {code: rule for code, answer in answers.items() if answer == marking}
    return {}
