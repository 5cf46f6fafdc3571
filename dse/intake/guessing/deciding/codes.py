"""What the codes of statuses and variables mean."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dse.intake.guessing.deciding.variables import DraftVariable, same_labels
from dse.intake.guessing.glance import MOST_CODES, Column, usual_statuses
from dse.intake.guessing.interview import Doubt
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means
from dse.intake.shaping.band_labels import band_of, is_not_stated
from dse.intake.shaping.coded_totals import total_value
from dse.intake.shaping.matching.match_words import usual_result
from dse.intake.shaping.matching.movers import recognised_mover
from dse.intake.shaping.shaped import Shaped
from dse.reading.spelling import code_key
from dse.reading.totals import named_total
from dse.spec.file_section import DUPLICATE, OUT_OF_SCOPE, UNRESOLVED

_OPEN = {UNRESOLVED: "Unresolved", OUT_OF_SCOPE: "Out of scope"}
_ON_A_LIST: dict[Any, str] = {1: "On the list", 0: "Not on the list", OUT_OF_SCOPE: "Out of scope"}
MEANINGS: dict[str, dict[Any, str]] = {
    "match": {1: "Matched", 0: "Not matched", **_OPEN},
    "correct": {1: "Correct", 0: "Erroneous", DUPLICATE: "Duplicate", **_OPEN},
    "in_census": {1: "In the census", 0: "Not in the census", **_OPEN},
    "in_survey": {1: "In the survey", 0: "Not in the survey", **_OPEN},
    "first": _ON_A_LIST,
    "second": _ON_A_LIST,
    "should_count": {1: "Should be counted", 0: "Should not be counted", OUT_OF_SCOPE: "Out of scope"},
    "interview": {1: "Interviewed", 0: "Not interviewed", OUT_OF_SCOPE: "Out of scope"},
    "vacant": {1: "Vacant", 0: "Occupied"},
    "non_contact": {1: "In the non-contact sector", 0: "In the contact sector"},
    "status": {
        "matched": "Matched",
        "survey only": "In the survey only",
        "census only": "In the census only, and correct",
        "erroneous": "Erroneous census record",
        DUPLICATE: "Duplicate census record",
        "survey unresolved": "Unresolved survey person",
        "census unresolved": "Unresolved census record",
        OUT_OF_SCOPE: "Out of scope",
    },
    "mover": {"non-mover": "Non-mover", "in-mover": "In-mover", "out-mover": "Out-mover", OUT_OF_SCOPE: "Out of scope"},
}
# Codes from here up are the usual ones for "not known", so they cast no doubt on 0 and 1.
_FIRST_SPECIAL_CODE = 7
_YES_OR_NO = re.compile(r"[01ynsotfv]|yes|no|true|false|s[ií]|oui|non|sim|n[aã]o", re.IGNORECASE)
_AS_IT_IS, _TOTAL = "(as it is)", "(a total)"


def _usual(key: str, column: Column) -> dict[str, Any]:
    """What the study would read each code as by itself."""
    if key in ("status", "mover"):
        read = usual_result if key == "status" else recognised_mover
        return {code: read(label) for code, label in column.labels.items()}
    return usual_statuses(column)


def _guesses(key: str, column: Column, usual: Mapping[str, Any]) -> dict[str, Any]:
    """Beside a 2, a 1 need not mean yes. And in a column called "missed", yes means not matched."""
    guesses = dict(usual)
    bare = [code for code in usual if usual[code] in (0, 1) and _YES_OR_NO.fullmatch(code_key(column.labels[code]))]
    if any(
        usual[code] is None and code_key(code).isdigit() and int(code_key(code)) < _FIRST_SPECIAL_CODE for code in usual
    ):
        return guesses | dict.fromkeys(code for code in bare if code_key(code).isdigit())
    if key in ("match", "correct") and bare:
        yes = sum(column.rows[code] for code in usual if usual[code] == 1) / sum(column.rows.values())
        if means(column.name, "missed" if key == "match" else "erroneous"):
            return guesses | {code: 1 - usual[code] if yes < 0.5 else None for code in bare}
        if yes < 0.3 and len(column.codes) > 4 * MOST_CODES:
            return guesses | dict.fromkeys(bare)
    return guesses


def decide_status_codes(sheet: Sheet) -> None:
    for key, options in MEANINGS.items():
        if not (column := sheet.column(key)) or column.size > MOST_CODES:
            continue
        usual = {code: one for code, one in _usual(key, column).items() if not isinstance(one, float) or one in (0, 1)}
        usual = {code: int(one) if isinstance(one, float) else one for code, one in usual.items()}
        path = ("mover_codes",) if key == "mover" else ("status_codes", column.name)
        chosen = {}
        for code, guess in sorted(_guesses(key, column, usual).items()):
            group = f"{column.name} in {sheet.title}"
            guess = guess if guess in options else Doubt()
            chosen[code] = sheet.interview.decide(
                (sheet.role, *path, code), "codes", group, column.described(code), options, guess
            )
        if chosen != usual or key == "status":
            codes = sheet.section.setdefault(path[0], {})
            (codes if key == "mover" else codes.setdefault(column.name, {})).update(
                {code: one for code, one in chosen.items() if one is not None}
            )


def decide_labels(variable: DraftVariable, sheets: Mapping[str, Sheet]) -> dict[str, str]:
    """Names that make the files agree on a variable's values. A census's code for its totals is dropped on the way."""
    values = {role: _values(variable, role, sheets[role]) for role in variable.columns}
    if variable.kind == "continuous":
        return _open_bands(variable.columns.get("census"))
    # The file that has words speaks for the others, and of two that do, the survey.
    source = max(
        values,
        key=lambda role: (
            np.mean([len(label) > 1 and not label.isdigit() for label in values[role].values()]) > 0.5,
            role != "census",
        ),
    )
    names, labels = list(dict.fromkeys(values[source].values())), dict[str, str]()
    known = {code_key(form) for pair in values[source].items() for form in pair}
    for role, own in values.items():
        strange = {
            code: label
            for code, label in own.items()
            if not {code_key(code), code_key(label)} & known and code not in labels
        }
        missing = [
            name for name in names if code_key(name) not in {code_key(form) for pair in own.items() for form in pair}
        ]
        alike = same_labels(list(strange.values()), missing) | {
            theirs: ours for ours, theirs in same_labels(missing, list(strange.values())).items()
        }
        # A census has areas that the survey did not reach, and so nothing to explain.
        unexplained = [name for name in missing if name not in alike.values()]
        must_explain = role != "census" or (bool(unexplained) and source != "census")
        if len(strange) > len(alike) + MOST_CODES:
            must_explain = False
        for code, label in sorted(strange.items()):
            if label in alike or must_explain:
                guess = alike.get(label) or ("" if is_not_stated(label) else Doubt(*unexplained))
                labels |= _decide_label(variable, sheets[role], code, names, guess)
    return labels


def _open_bands(census: Column | None) -> dict[str, str]:
    """A header such as "85_plus" has been reduced to its words, which beside single years need the usual form."""
    if census is None or census.is_in_a_file:
        return {}
    bands = {label: band_of(label) for label in census.labels.values()}
    return {label: f"{band.low:g}+" for label, band in bands.items() if band and band.end == np.inf}


def _decide_label(
    variable: DraftVariable, sheet: Sheet, code: str, names: Sequence[str], guess: str | Doubt
) -> dict[str, str]:
    column = variable.columns[sheet.role]
    if any(choice.key == ("labels", variable.name, code) for choice in sheet.interview.choices):
        return {}  # a label holds for every file
    options = {name: name for name in names} | {
        "": "Not known",
        OUT_OF_SCOPE: "Out of scope",
        _AS_IT_IS: "A category of its own",
    }
    title = column.described(code) if column.is_in_a_file else code
    label = sheet.interview.decide(
        ("labels", variable.name, code), "codes", f"{variable.name} in {sheet.title}", title, options, guess
    )
    return {} if label in (None, _AS_IT_IS) else {code: label}


def _values(variable: DraftVariable, role: str, sheet: Sheet) -> dict[str, str]:
    """Each code with its label, without those of totals."""
    column = variable.columns[role]
    if role != "census" or not column.rows:
        return column.labels
    labels = column.text.categories.map(column.labels).to_series()
    totals = set(column.text.categories[named_total(labels.astype("str"))])
    surveyed = next(iter(variable.columns.values())).keys
    totals = {code for code in totals if code_key(column.labels[code]) not in surveyed}
    count = sheet.section.get("count")
    coded = total_value(Shaped.of(column.table), column.name, count) if count and column.is_in_a_file else None
    if (
        coded
        and coded not in totals
        and code_key(coded) not in surveyed
        and (variable.kind != "continuous" or coded.startswith("99"))
    ):
        options = {_TOTAL: "A total of the other rows: leave it out", _AS_IT_IS: "A category of its own"}
        group = f"{variable.name} in {sheet.title}"
        if (
            sheet.interview.decide(
                ("total", column.name, coded), "codes", group, column.described(coded), options, _TOTAL
            )
            == _TOTAL
        ):
            sheet.section.setdefault("drop", {})[column.name] = [coded]
            totals.add(coded)
    return {code: label for code, label in column.labels.items() if code not in totals}
