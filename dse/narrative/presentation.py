"""Result tables as people read them: titles in words, numbers rounded to what their SE supports."""

import pandas as pd

from dse.coverage.registry import label
from dse.narrative.wording import column_title, rounded

_ERROR_OF = {"estimate": "se", "value": "se", "se": "se", "ci_low": "se", "ci_high": "se"}


def error_column(name: str, table: pd.DataFrame) -> str | None:
    """The column that holds `name`'s standard error: `se`, or `x_se` for `x`, `x_low` and `x_high`."""
    stem = name.removesuffix("_se").removesuffix("_low").removesuffix("_high")
    return next((column for column in (f"{stem}_se", _ERROR_OF.get(name)) if column in table.columns), None)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. Columns with nothing in them are left out."""
    columns = [_as_text(str(name), table).rename(column_title(str(name))) for name in table.columns]
    return pd.concat([column for column in columns if not len(table) or (column != "").any()], axis=1)


def with_method_names(table: pd.DataFrame) -> pd.DataFrame:
    """Methods under their full names."""
    return table.assign(**{name: table[name].map(label) for name in ("method", "first", "second") if name in table})


def _as_text(name: str, table: pd.DataFrame) -> pd.Series:
    column = table[name]
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "yes", False: "no"}).astype("str")
    if not pd.api.types.is_numeric_dtype(column):
        return column.astype("str").fillna("")
    if errors := error_column(name, table):
        cells = [
            rounded(value, se, most_decimals=0 if abs(value) >= 1000 else 2 if "pct" in name else 4)
            if pd.notna(se)
            else _plain(value)
            for value, se in zip(column, table[errors], strict=True)
        ]
        return pd.Series(cells, index=table.index, dtype="str")
    return column.map(_plain).astype("str")


def _plain(value: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
