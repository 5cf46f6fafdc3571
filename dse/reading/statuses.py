"""What the values of a status column stand for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools, Floats
from dse.problems import listing
from dse.reading.numerals import parse_numbers
from dse.reading.spelling import as_text, code_key, header_key
from dse.reading.table import Table
from dse.spec.file_section import UNRESOLVED

_WORDS: dict[str, float | str] = {
    **dict.fromkeys(["yes", "y", "true", "t", "match", "matched", "correct", "correct enumeration"], 1),
    **dict.fromkeys(["no", "n", "false", "f", "nonmatch", "non-match", "not matched", "unmatched"], 0),
    **dict.fromkeys(["erroneous", "erroneous enumeration"], 0),
    UNRESOLVED: UNRESOLVED,
}


@dataclass(frozen=True, eq=False)
class Statuses:
    """By row. `values` is NaN where the status is blank, `unresolved` or `unknown`."""

    values: Floats
    unresolved: Bools
    unknown: Bools
    # In words, the codes whose value label says something other than the code does.
    by_label: str = ""


def status_meanings(table: Table, header: str) -> Statuses:
    """A code's meaning comes from the study's mapping, or else from its value label, or else from itself."""
    column, labels = table.frame[header], table.value_labels.get(header, {})
    mapping = {
        code_key(code): meaning
        for name, codes in table.reading.status_codes.items()
        if header_key(name) == header_key(header)
        for code, meaning in codes.items()
    }
    if pd.api.types.is_numeric_dtype(column) and not mapping and not labels:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        unknown = (values < 0) | (values > 1)
        return Statuses(np.where(unknown, np.nan, values), np.zeros(len(values), dtype=bool), unknown)
    text = as_text(column)
    decimal = table.reading.decimal if table.separator else None
    parsed = parse_numbers(pa.array(text.categories), decimal, table.separator, whole=False, high=1)
    values, unresolved, by_label = parsed.values.copy(), np.zeros(len(parsed.values), dtype=bool), []
    plain = (values > 0) & (values < 1) & (not mapping and not labels)
    for place in np.flatnonzero(~plain):
        code = text.categories[place]
        label = labels.get(code, code)
        meaning = mapping.get(code_key(code), mapping.get(code_key(label)))
        if meaning is None:
            meaning = _WORDS.get(code_key(label), _WORDS.get(code_key(code), values[place]))
            if label != code and code_key(label) in _WORDS and meaning != values[place]:
                by_label.append(f"{code} is '{label}'")
        unresolved[place] = meaning == UNRESOLVED
        values[place] = np.nan if unresolved[place] else meaning
    unknown = ~((values >= 0) & (values <= 1) | unresolved | parsed.blank)
    values[unknown] = np.nan
    return Statuses(
        np.append(values, np.nan)[text.codes],
        np.append(unresolved, False)[text.codes],
        np.append(unknown, False)[text.codes],
        listing(by_label, quote=""),
    )
