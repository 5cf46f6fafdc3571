"""Numbers from text, with either decimal mark and any usual thousands separator."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dse.arrays import Bools, Floats

_SPACES = " \xa0\u2009\u202f'’"
_NO_NUMBER = r"(?i)^(na|n/a|#n/a|nan|null|\.)?$"
_POINT_MAY_GROUP = r"^[+-]?([0-9]{1,3}|[1-9][0-9]{0,2}\.[0-9]{3})$"
_NUMERAL = re.compile(rf"[+−-]?[.,]?[0-9][0-9.,{_SPACES}]*([eE][+-]?[0-9]+)?")
_YEARS = r"(?: ?(?:years?|yrs?))?"
_OPEN_ABOVE = re.compile(
    rf"(?:>=|≥) ?([0-9]+){_YEARS}|([0-9]+){_YEARS} ?(?:\+|(?:and|or|&) (?:over|older|more)){_YEARS}"
)
_UNDER_ONE = re.compile(rf"(?:<|under|less than) ?1{_YEARS}")


@dataclass(frozen=True, eq=False)
class Parsed:
    """NaN where the text is blank or no number. `ambiguous` marks those, like 1.234, that could be either of two."""

    values: Floats
    blank: Bools
    ambiguous: Bools
    # Whether the rest of the file makes the reading in `values` so likely that there is no need to ask.
    settled: bool = False


def parse_numbers(text: pa.Array, decimal: str | None, separator: str | None, whole: bool, high: float) -> Parsed:
    """Without `decimal`, the mark is the one under which more of the values are numbers."""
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
    if high < 1000:
        return Parsed(np.fmin(point, comma), blank, nowhere)
    # Thousands separators mark only the larger values, while a fixed number of decimals marks all.
    some_unmarked = bool((point == comma).any())
    if (point[differ] > comma[differ]).all():
        settled = separator == "," and (some_unmarked or whole)
    else:
        settled = separator == "," and not some_unmarked
    return Parsed(point, blank, differ, settled)


def with_mark(text: pa.Array, decimal: str) -> Floats:
    mark, group = re.escape(decimal), f"[{'.' if decimal == ',' else ','}{_SPACES}]"
    grouped = rf"[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+"
    if decimal == ".":
        grouped += "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    number = rf"^[+-]?(({grouped})({mark}[0-9]*)?|([0-9]+{mark}?[0-9]*|{mark}[0-9]+)([eE][+-]?[0-9]+)?)$"
    text = pc.replace_substring(text, "−", "-")
    valid = pc.if_else(pc.match_substring_regex(text, number), text, None)
    bare = pc.replace_substring(pc.replace_substring_regex(valid, group, ""), decimal, ".")
    return np.array(pc.cast(bare, pa.float64()))


def open_ended_age(text: str) -> float:
    """85 for "85+" or "85 and over", and 0 for "<1". NaN for anything else."""
    words = " ".join(text.casefold().split())
    if above := _OPEN_ABOVE.fullmatch(words):
        return float(above[1] or above[2])
    return 0.0 if _UNDER_ONE.fullmatch(words) else np.nan


def looks_numeric(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(cell))


def matching(text: pa.Array, pattern: str) -> Bools:
    return np.array(pc.match_substring_regex(text, pattern).fill_null(False))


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
