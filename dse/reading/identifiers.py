"""Identifiers that no longer tell units apart. Taken as they are, they would merge households or clusters."""

import numpy as np
import pandas as pd
import pyarrow as pa

from dse.arrays import Bools
from dse.reading.numerals import matching

_MISSING = r"(?i)^(<?na>?|n/a|n\.a\.?|nan|nat|null|none|missing|unknown|\\n|[-–—.?]+)$"
# A spreadsheet writes 1.2E+15 for whatever does not fit. R writes 1e+05 only where that is exact, up to 15 digits.
_SCIENTIFIC = r"^[0-9]([.,][0-9]+)?(E\+[0-9]+|e\+(1[5-9]|[2-9][0-9]))$"
# A spreadsheet keeps 15 digits of a number, and puts zeros for the rest.
_LONG, _ZERO_TAIL = r"^[1-9][0-9]{15,}$", r"^[0-9]{15}0+$"


def marked_missing(labels: pd.Index) -> Bools:
    return matching(pa.array(labels), _MISSING)


def lost_digits(labels: pd.Index) -> Bools:
    """Those in scientific notation, unless it spells out every digit."""
    found = matching(pa.array(labels), _SCIENTIFIC)
    for place in np.flatnonzero(found):
        mantissa, _, exponent = labels[place].upper().partition("E+")
        found[place] = len(mantissa[2:]) < float(exponent)
    return found


def may_have_lost_digits(labels: pd.Index) -> Bools:
    """Those of more than 15 digits, if every one of them has only zeros from there on."""
    text = pa.array(labels)
    long = matching(text, _LONG)
    return long if matching(text, _ZERO_TAIL)[long].all() else np.zeros(len(labels), dtype=bool)


def beyond_precision(column: pd.Series) -> Bools:
    """By row: whole numbers too large for their floating-point type to tell from the next."""
    if not pd.api.types.is_float_dtype(column):
        return np.zeros(len(column), dtype=bool)
    values = np.abs(column.to_numpy(na_value=np.nan))
    return values > 2.0 ** (np.finfo(values.dtype).nmant + 1)
