"""Numbers from text, with either decimal mark and any usual thousands separator."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dse.arrays import Bools, Floats
from dse.reading.spelling import PADDING, as_text, word_key

_SPACES = " \xa0\u2009\u202f'’"
# What a spreadsheet shows where a formula failed: #N/A, #REF!, #NAME?, #¡DIV/0!, Err:502.
ERROR_VALUE = r"#(N/[AD]|NV|[¡¿]?[A-Z][A-Z/0_]+[!?])|Err:[0-9]{3}"
DASH = r"^[-–—]$"
_NO_NUMBER = rf"^((?i:na|n/a|#n/a|nan|null)|\.|{ERROR_VALUE})?$"
# Digits and marks as East Asian keyboards type them.
_WIDE = {chr(ord(plain) - ord("0") + ord("\uff10")): plain for plain in "0123456789.,"}
_POINT_MAY_GROUP = r"^[+-]?([0-9]{1,3}|[1-9][0-9]{0,2}\.[0-9]{3})$"
_NUMERAL = re.compile(rf"[+−-]?[.,]?[0-9][0-9.,{_SPACES}]*([eE][+-]?[0-9]+)?")
# Ages in English, Spanish, French and Portuguese, as `word_key` spells them.
_YEAR = r" ?(?:years?(?: old)?|yrs?|anos?|ans?)"
_OR_MORE = r"\+|(?:and|or|&) (?:over|older|more|above)|[yo] mas|(?:et|ou) plus|(?:e|ou) mais|(?:[yo]|et|ou|e) \+"
_AGE = re.compile(rf"([0-9]{{1,3}}){_YEAR}")
_OPEN_ABOVE = re.compile(rf"(?:>=|≥) ?([0-9]+)(?:{_YEAR})?|(?:de )?([0-9]+)(?:{_YEAR})? ?(?:{_OR_MORE})(?:{_YEAR})?")
_UNDER_ONE = re.compile(rf"(?:<|under|less than|menos de|menor(?:es)? de|moins d[e']) ?(?:1|one|un|um)(?:{_YEAR})?")
# A mark followed by three digits gives a value of at least this, if it separates thousands.
_THOUSAND = 1000


@dataclass(frozen=True, eq=False)
class Parsed:
    """NaN where the text is blank or no number. `ambiguous` marks those, like 1.234, that could be either of two."""

    values: Floats
    blank: Bools
    ambiguous: Bools
    # Whether the rest of the file makes the reading in `values` so likely that there is no need to ask.
    settled: bool = False


@dataclass(frozen=True)
class Expected:
    """What is known of a column and its file, and can settle a doubt about the decimal mark."""

    decimal: str | None = None
    separator: str | None = None
    whole: bool = False
    high: float = np.inf
    counts: bool = False


def parse_column(column: pd.Series, expected: Expected) -> Parsed:
    if isinstance(column.dtype, pd.CategoricalDtype) and pd.api.types.is_numeric_dtype(column.cat.categories):
        column = column.astype(np.float64)
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return Parsed(values, np.isnan(values), np.zeros(len(values), dtype=bool))
    if isinstance(column.dtype, pd.StringDtype):
        return parse_numbers(pa.array(column.str.strip(PADDING)), expected)
    # A spreadsheet's column can mix numbers with text, and only the text has a decimal mark.
    stored = np.zeros(len(column), dtype=bool)
    if column.dtype == object:
        stored = np.array([isinstance(cell, int | float) for cell in column], dtype=bool) & column.notna().to_numpy()
    text = as_text(column.mask(stored) if stored.any() else column)
    parsed = parse_numbers(pa.array(text.categories), expected)
    # A blank has the code -1, which picks what is appended.
    values = np.append(parsed.values, np.nan)[text.codes]
    if stored.any():
        values[stored] = column[stored]
    blank = np.append(parsed.blank, True)[text.codes] & ~stored
    return Parsed(values, blank, np.append(parsed.ambiguous, False)[text.codes], parsed.settled)


def parse_numbers(text: pa.Array, expected: Expected) -> Parsed:
    """Unless the decimal mark is known, it is the one under which more of the values are numbers."""
    decimal = expected.decimal
    nowhere = np.zeros(len(text), dtype=bool)
    if decimal != "," and (plain := _plain(text)) is not None and (decimal or not _point_may_group(text)):
        return Parsed(plain, np.isnan(plain), nowhere)
    blank = matching(text.fill_null(""), _NO_NUMBER)
    if decimal:
        return Parsed(with_mark(text, decimal), blank, nowhere)
    point, comma = with_mark(text, "."), with_mark(text, ",")
    lead = np.isfinite(point).sum() - np.isfinite(comma).sum()
    differ = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    if lead or not differ.any():
        return Parsed(comma if lead < 0 else point, blank, nowhere)
    if expected.high < _THOUSAND:
        return Parsed(np.fmin(point, comma), blank, nowhere)
    # Thousands separators mark only the larger values, while a fixed number of decimals marks all.
    some_unmarked = bool((point == comma).any())
    has_commas = (point[differ] > comma[differ]).all()
    point_fits = (some_unmarked or expected.whole or expected.counts) if has_commas else not some_unmarked
    # Where the comma is the decimal mark, it seldom also separates the columns.
    settled = point_fits and expected.separator == ","
    return Parsed(point, blank, differ, settled)


def with_mark(text: pa.Array, decimal: str) -> Floats:
    mark, group = re.escape(decimal), f"[{'.' if decimal == ',' else ','}{_SPACES}]"
    grouped = rf"[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+"
    if decimal == ".":
        grouped += "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    number = rf"^[+-]?(({grouped})({mark}[0-9]*)?|([0-9]+{mark}?[0-9]*|{mark}[0-9]+)([eE][+-]?[0-9]+)?)$"
    text = pc.replace_substring(_with_plain_digits(text), "−", "-")
    valid = pc.if_else(pc.match_substring_regex(text, number), text, None)
    bare = pc.replace_substring(pc.replace_substring_regex(valid, group, ""), decimal, ".")
    return np.array(pc.cast(bare, pa.float64()))


def open_ended_age(text: str) -> float:
    """85 for "85+" or "85 and over", and 0 for "<1". NaN for anything else."""
    words = word_key(text.replace("-", "?"))  # no hyphen is a space here: -5+ is no age
    if above := _OPEN_ABOVE.fullmatch(words):
        return float(above[1] or above[2])
    return 0.0 if _UNDER_ONE.fullmatch(words) else np.nan


def age_in_years(text: str) -> float:
    """1 for "1 year" or "1 año". NaN for anything else."""
    age = _AGE.fullmatch(word_key(text)) if text[:1].isdigit() else None
    return float(age[1]) if age else np.nan


def looks_numeric(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(cell))


def matching(text: pa.Array, pattern: str) -> Bools:
    return np.array(pc.match_substring_regex(text, pattern).fill_null(False))


def _with_plain_digits(text: pa.Array) -> pa.Array:
    if matching(text, f"[{''.join(_WIDE)}]").any():
        for wide, plain in _WIDE.items():
            text = pc.replace_substring(text, wide, plain)
    return text


def _plain(text: pa.Array) -> Floats | None:
    try:
        return np.array(pc.cast(text, pa.float64()))
    except pa.ArrowInvalid:
        return None


def _point_may_group(text: pa.Array) -> bool:
    # The first few values nearly always settle it.
    return all(
        pc.all(pc.match_substring_regex(part, _POINT_MAY_GROUP), min_count=0).as_py() for part in (text[:200], text)
    )
