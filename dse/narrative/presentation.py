"""Result tables as people read them: titles in words, numbers rounded to what their SE supports."""

from collections.abc import Collection, Sequence

import pandas as pd

from dse.coverage.registry import initials, label
from dse.exports import labelled_synthetic
from dse.narrative.conventions import USUAL, Conventions
from dse.narrative.marks import SUPPRESSED, WITHHELD, marked
from dse.narrative.scope import scope_phrase
from dse.narrative.wording import column_title, rounded, with_se
from dse.study.study import Study

# From this size a number has no decimals.
_WHOLE = 1000
_LEAST_P_VALUE = 0.0001
# For figures that have no standard error. The rates of the workings must be enough to redo an estimate from.
_DECIMALS = {
    "persons": 0,
    "p_persons": 0,
    "e_persons": 0,
    "shift_in_errors": 1,
    "undercount_pct": 2,
    "coverage_error_pct": 2,
    "cv_pct": 2,
    "design_effect": 2,
    "match_rate_pct": 1,
    "wald_chi_square": 1,
    "match_rate": 5,
    "correct_rate": 5,
    "factor": 5,
}
_ERROR_OF = {"estimate": "se", "value": "se", "se": "se", "ci_low": "se", "ci_high": "se"}


def error_column(name: str, table: pd.DataFrame) -> str | None:
    """The column that holds `name`'s standard error: `se`, or `x_se` for `x`, `x_low` and `x_high`."""
    stem = name.removesuffix("_se").removesuffix("_low").removesuffix("_high")
    return next((column for column in (f"{stem}_se", _ERROR_OF.get(name)) if column in table.columns), None)


def readable(table: pd.DataFrame, conventions: Conventions = USUAL) -> pd.DataFrame:
    """Every cell as text. Columns with nothing in them are left out."""
    table = conventions.renamed(table)
    columns = [as_text(str(name), table).rename(conventions.column_title(str(name))) for name in table.columns]
    return pd.concat([column for column in columns if not len(table) or (column != "").any()], axis=1)


def with_method_names(table: pd.DataFrame) -> pd.DataFrame:
    """Methods under their full names."""
    return table.assign(**{name: table[name].map(label) for name in ("method", "first", "second") if name in table})


def for_export(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """With last columns for the office's sign and level where they are its own, any scope, and made-up data."""
    conventions = Conventions.of(study)
    table = conventions.with_both_signs(table)
    if conventions.level != USUAL.level and any(str(name).endswith("_low") for name in table.columns):
        table = table.assign(interval_level=conventions.level)
    if phrase := scope_phrase(study):
        table = table.assign(study_scope=phrase)
    return labelled_synthetic(table, study.spec.synthetic)


def side_by_side(
    table: pd.DataFrame, keys: Sequence[str], conventions: Conventions, small: Collection[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row a level, marked if `small`, and a column a method: the undercounts, and the same as "1.07 (0.26)"."""
    table = conventions.turned(table).assign(**{keys[-1]: marked(table[keys[-1]], small)})
    table = table.assign(text=list(map(with_se, table["undercount_pct"], table["undercount_pct_se"])))
    table.loc[table["note"].eq(SUPPRESSED), "text"] = WITHHELD
    levels = table.drop_duplicates(list(keys))[[*keys, "census"]]
    if len(keys) > 1:
        levels = levels.sort_values(keys[0], kind="stable")
    values = levels.rename(columns=column_title).reset_index(drop=True)
    counts = [f"{count:,.0f}" if pd.notna(count) else WITHHELD for count in levels["census"]]
    text = values.assign(**{column_title("census"): counts})
    for method, part in table.groupby("method", sort=False):
        title = column_title(initials(str(method)))
        part = part.set_index(keys[-1]).reindex(levels[keys[-1]])
        values[title] = part["undercount_pct"].to_numpy()
        text[title] = part["text"].fillna("").to_numpy()
    return values, text


def as_text(name: str, table: pd.DataFrame) -> pd.Series:
    column = table[name]
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "yes", False: "no"}).astype("str")
    if not pd.api.types.is_numeric_dtype(column):
        return column.astype("str").fillna("")
    if errors := error_column(name, table):
        cells = [
            rounded(value, se, most_decimals=_most_decimals(name, value)) if pd.notna(se) else _plain(value)
            for value, se in zip(column, table[errors], strict=True)
        ]
        return pd.Series(cells, index=table.index, dtype="str")
    if name == "p_value":
        return column.map(_p_value).astype("str")
    if name in _DECIMALS:
        return column.map(lambda value: f"{value:,.{_DECIMALS[name]}f}" if pd.notna(value) else "").astype("str")
    return column.map(_plain).astype("str")


def _p_value(value: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.4f}" if value >= _LEAST_P_VALUE else f"<{_LEAST_P_VALUE:.4f}"


def _most_decimals(name: str, value: float) -> int:
    if abs(value) >= _WHOLE:
        return 0
    return 2 if "pct" in name else 4


def _plain(value: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= _WHOLE else f"{value:.4g}"
