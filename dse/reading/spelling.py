"""Values as text, and when two spellings mean the same."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dse.arrays import Floats, Ints

# Spaces of every width, with the marks that fixed-width exports, DOS and joined files leave behind.
PADDING = " \t\r\n\x00\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
_TYPOGRAPHY = str.maketrans("–—−’\u2018", "---''", "\x00\xad\u200b\ufeff")
_FIRST_ROWS = 10_000
_EMPTY = pa.scalar("")
_TEXT = pd.StringDtype(na_value=np.nan)


def label_key(label: str) -> str:
    """The same for labels that differ in case, spacing, typography or a final full stop."""
    text = " ".join(unicodedata.normalize("NFKC", label).translate(_TYPOGRAPHY).casefold().split())
    return text[:-1] if text.endswith(".") and text[-2:-1].isalpha() else text


def code_key(label: str) -> str:
    """Like `label_key`, and also the same for 01, 1 and 1.0."""
    key = label_key(label)
    number = re.fullmatch(r"(-?)0*([0-9]+)(?:[.,]00?)?", key)
    return number[1] + number[2] if number else key


def word_key(text: str) -> str:
    """Like `label_key`, and also the same with or without accents, hyphens and underscores."""
    letters = unicodedata.normalize("NFD", label_key(text))
    return " ".join(re.sub("[-_]", " ", re.sub("[\u0300-\u036f]", "", letters)).split())


def header_key(header: str) -> str:
    return " ".join(label_key(header).replace("_", " ").split())


def cell_text(value: object) -> str:
    """A value as a user would type it; empty for a blank."""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        # Beyond 15 digits, or fewer in single precision, come the traces of binary arithmetic.
        return str(int(value)) if value.is_integer() else f"{float(str(value)):.15g}"
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value).strip(PADDING)


def as_text(column: pd.Series) -> pd.Categorical:
    """The column's values without padding. Blanks are missing, and every category occurs."""
    if isinstance(column.array, pd.Categorical):
        codes, distinct = _in_order_of_rows(column.array)
    else:
        codes, distinct = pd.factorize(column)
    if isinstance(distinct.dtype, pd.StringDtype):
        return recoded(codes, pc.utf8_trim(pa.array(distinct.array, pa.large_string()), PADDING))
    if pd.api.types.is_integer_dtype(distinct):
        return recoded(codes, pa.array(distinct.to_numpy()).cast(pa.large_string()))
    values = distinct.to_numpy() if pd.api.types.is_float_dtype(distinct) else distinct
    return recoded(codes, [cell_text(value) for value in values])


def _in_order_of_rows(values: pd.Categorical) -> tuple[Ints, pd.Index]:
    """What `pd.factorize` gives, but with narrow codes, and none rewritten where they are in that order already."""
    # The first rows often have every category.
    for codes in (values.codes[:_FIRST_ROWS], values.codes):
        used = pd.unique(codes)
        used = used[used >= 0]
        if len(used) == len(values.categories):
            break
    if np.array_equal(used, np.arange(len(values.categories))):
        return values.codes.copy(), values.categories
    place = np.full(len(values.categories) + 1, -1, dtype=values.codes.dtype)
    place[used] = np.arange(len(used))
    return place.take(values.codes), values.categories.take(used)


def as_typed(column: pd.Series) -> Floats:
    """A numeric column's values, where 1.1 in single precision is 1.1 and not 1.10000002."""
    if str(column.dtype).lower() != "float32":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    codes, distinct = pd.factorize(column.to_numpy(dtype=np.float32, na_value=np.nan), use_na_sentinel=False)
    return distinct.astype(str).astype(np.float64)[codes]


def recoded(codes: Ints, labels: pa.Array | list[str]) -> pd.Categorical:
    """`labels[codes]`, where labels may repeat or be empty, and code -1 is blank."""
    # In Arrow, since each of these steps costs pandas about as long on ten labels as on ten thousand.
    text = pa.array(labels, pa.large_string()) if isinstance(labels, list) else labels
    distinct = pc.unique(text.filter(pc.not_equal(text, _EMPTY)))
    if len(distinct) < len(text):
        codes = np.append(pc.index_in(text, distinct).fill_null(-1), -1)[codes]
    return pd.Categorical.from_codes(codes, pd.Index(pd.array(distinct, dtype=_TEXT), copy=False), validate=False)
