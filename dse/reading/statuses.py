"""What the values of a status column stand for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools, Floats
from dse.problems import Problem, Severity, listing
from dse.reading.numerals import Expected, parse_numbers
from dse.reading.spelling import as_text, code_key
from dse.reading.status_words import DUPLICATE, OUT_OF_SCOPE, is_negative, usual_meaning, usual_meanings
from dse.reading.table import Table
from dse.spec.file_section import UNRESOLVED

__all__ = ["DUPLICATE", "OUT_OF_SCOPE", "Statuses", "status_meanings", "usual_meaning"]

Meaning = float | str


@dataclass(frozen=True, eq=False)
class Statuses:
    """By row. `values` is NaN where the status is blank, unresolved, out of scope or unknown, and 0 for a duplicate."""

    values: Floats
    unresolved: Bools
    unknown: Bools
    out_of_scope: Bools
    duplicate: Bools
    # What a user should know about how the value labels were read.
    remarks: tuple[Problem, ...] = ()

    @property
    def blank(self) -> Bools:
        return np.isnan(self.values) & ~(self.unresolved | self.unknown | self.out_of_scope)


def status_meanings(table: Table, header: str) -> Statuses:
    """A code's meaning comes from the study's mapping, or else from its value label, or else from itself."""
    column = table.frame[header]
    labels = table.value_labels.get(header, {})
    mapping = {
        code_key(code): meaning
        for name, codes in table.reading.status_codes.items()
        if header in table.headers_like(name)
        for code, meaning in codes.items()
    }
    if pd.api.types.is_numeric_dtype(column) and not mapping and not labels:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        unknown = (values < 0) | (values > 1)
        nowhere = np.zeros(len(values), dtype=bool)
        return Statuses(np.where(unknown, np.nan, values), nowhere, unknown, nowhere, nowhere)

    text = as_text(column)
    decimal = table.reading.decimal if table.separator else None
    parsed = parse_numbers(pa.array(text.categories), Expected(decimal, table.separator, high=1))
    # A column of probabilities can have a value for every row, so only the other codes are looked up.
    is_fraction = (parsed.values > 0) & (parsed.values < 1)
    places = np.arange(len(is_fraction)) if mapping or labels else np.flatnonzero(~is_fraction)
    numbers = dict(zip(text.categories[places], parsed.values[places], strict=True))
    meanings, remarks = _meanings(numbers, labels, mapping)

    values = parsed.values.copy()
    marked = {word: np.zeros(len(values), dtype=bool) for word in (UNRESOLVED, OUT_OF_SCOPE, DUPLICATE)}
    for place, code in zip(places, numbers, strict=True):
        meaning = meanings[code]
        if isinstance(meaning, str):
            marked.setdefault(meaning, np.zeros(len(values), dtype=bool))[place] = True
            meaning = 0 if meaning == DUPLICATE else np.nan
        values[place] = meaning
    unknown = ~((values >= 0) & (values <= 1) | marked[UNRESOLVED] | marked[OUT_OF_SCOPE] | parsed.blank)
    values[unknown] = np.nan

    def by_row(flags: Bools) -> Bools:
        return np.append(flags, False)[text.codes] if flags.any() else np.zeros(len(text), dtype=bool)

    return Statuses(
        values=np.append(values, np.nan)[text.codes],
        unresolved=by_row(marked[UNRESOLVED]),
        unknown=by_row(unknown),
        out_of_scope=by_row(marked[OUT_OF_SCOPE]),
        duplicate=by_row(marked[DUPLICATE]),
        remarks=tuple(remark.about(table.name, header) for remark in remarks),
    )


@dataclass(frozen=True)
class _Remark:
    message: str
    severity: Severity

    def about(self, file: str, column: str) -> Problem:
        remedy = "If that is wrong, say what each code means in 'status_codes'."
        return Problem("status-labels", self.message, remedy, self.severity, file, column)


def _meanings(
    numbers: Mapping[str, float], labels: Mapping[str, str], mapping: Mapping[str, Meaning]
) -> tuple[dict[str, Meaning], list[_Remark]]:
    """By code. `numbers` has each code's own value, or NaN."""
    meanings: dict[str, Meaning] = {}
    by_label: dict[str, Meaning] = {}
    by_number = []
    wordings = [_without_code(labels.get(code, code), code) for code in numbers]
    for code, wording, usual in zip(numbers, wordings, usual_meanings(wordings), strict=True):
        told = mapping.get(code_key(code), mapping.get(code_key(labels.get(code, code))))
        if told is not None:
            meanings[code] = told
        elif usual is not None:
            meanings[code] = usual
            if wording != code and usual != numbers[code]:
                by_label[code] = usual
        elif (own := usual_meaning(code)) is not None:
            meanings[code] = own
        else:
            meanings[code] = numbers[code]
            if numbers[code] in (0, 1):
                by_number.append(code)

    remarks = []
    if by_label:
        pairs = listing([f"{code} is '{labels[code]}'" for code in by_label], quote="")
        remarks.append(_Remark(f"Statuses were read from their value labels: {pairs}.", "note"))
    yes_or_no = [code for code, meaning in by_label.items() if meaning in (0, 1)]
    if any(numbers[code] in (0, 1) for code in yes_or_no):
        # The labels turn 0 or 1 round, so no other code can be taken at face value.
        meanings |= dict.fromkeys(by_number, np.nan)
    elif by_number and (yes_or_no or any(code in labels for code in by_number)):
        remarks.append(_read_by_number({code: numbers[code] for code in by_number}, labels, mixed=bool(yes_or_no)))
    return meanings, remarks


def _read_by_number(numbers: Mapping[str, float], labels: Mapping[str, str], *, mixed: bool) -> _Remark:
    negative = {number for code, number in numbers.items() if is_negative(labels.get(code, ""))}
    readings = []
    for code, number in numbers.items():
        label = f" ('{labels[code]}')" if code in labels else ""
        readings.append(f"{code}{label} as {'yes' if number else 'no'}")
    message = f"Codes with no usual value label were read by their number: {listing(readings, quote='')}."
    return _Remark(message, "warning" if mixed or negative == {1} else "note")


def _without_code(label: str, code: str) -> str:
    """Many labels repeat their code, as "1. Yes" does."""
    return re.sub(rf"^[(\[]?{re.escape(code)}[.:)\] =-]+(?=[^\W\d])", "", label)
