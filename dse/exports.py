"""Tables as text for other programs."""

import json

import pandas as pd

# A spreadsheet runs a cell that starts with one of these, unless it is just a number.
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?\d+(?:\.\d+)?"


def as_text(labels: pd.Series) -> pd.Series:
    """Put an apostrophe before each label that a spreadsheet would run as a formula."""
    if pd.api.types.is_numeric_dtype(labels):
        return labels
    text = labels.astype("str")
    risky = text.str.match(_FORMULA, na=False) & ~text.str.fullmatch(_NUMBER, na=False)
    return text.mask(risky, "'" + text)


def to_csv(table: pd.DataFrame) -> str:
    """Full precision, with labels that stay text."""
    safe = pd.DataFrame({place: as_text(_whole(column)) for place, (_, column) in enumerate(table.items())})
    header = list(as_text(pd.Series(table.columns, dtype="str")))
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def to_json(table: pd.DataFrame) -> str:
    """A list of rows at full precision; a blank is null."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return json.dumps(rows, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def labelled_synthetic(table: pd.DataFrame, synthetic: bool) -> pd.DataFrame:
    """A last column that keeps made-up figures from being taken for real ones."""
    return table.assign(data_source="synthetic") if synthetic else table


def _whole(column: pd.Series) -> pd.Series:
    """Age 18 stays 18, not 18.0."""
    exact = pd.api.types.is_float_dtype(column) and ((column % 1 == 0) & (column.abs() < 2**53)).all()
    return column.astype("int64") if exact else column
