"""Values as text, and when two spellings mean the same."""

import re
import unicodedata

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints

# Spaces of every width, with the marks that fixed-width exports, DOS and joined files leave behind.
PADDING = " \t\r\n\x00\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
_TYPOGRAPHY = str.maketrans("–—−’\u2018", "---''", "\x00\xad\u200b\ufeff")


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
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.categories.take(distinct.codes)
    if isinstance(distinct.dtype, pd.StringDtype):
        return recoded(codes, distinct.astype("str").str.strip(PADDING))
    values = distinct.to_numpy() if pd.api.types.is_float_dtype(distinct) else distinct
    return recoded(codes, pd.Index([cell_text(value) for value in values], dtype="str"))


def as_typed(column: pd.Series) -> Floats:
    """A numeric column's values, where 1.1 in single precision is 1.1 and not 1.10000002."""
    if str(column.dtype).lower() != "float32":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    codes, distinct = pd.factorize(column.to_numpy(dtype=np.float32, na_value=np.nan), use_na_sentinel=False)
    return distinct.astype(str).astype(np.float64)[codes]


def recoded(codes: Ints, labels: pd.Index) -> pd.Categorical:
    """`labels[codes]`, where labels may repeat or be empty, and code -1 is blank."""
    merged, distinct = pd.factorize(labels.where(labels != ""))
    if len(distinct) < len(labels):
        codes = np.append(merged, -1)[codes]
    return pd.Categorical.from_codes(codes, distinct, validate=False)
