"""Numbers and column names as people read them."""

import math

from dse.rounding import decimals_for as decimals_for
from dse.rounding import rounded as rounded

SIGN = "Positive is an undercount; negative is an overcount."
UNDERCOUNT_DEFINED = f"Undercount % is 100 (estimate - census) / estimate. {SIGN}"
BORROWED_RATES = (
    "A row with borrowed rates takes them from similar people in other groups or areas. That assumes that the row "
    "itself makes no difference, and its interval leaves out the error of that assumption."
)
# A level of no more letters than this, such as "M" or "NSW", does not explain itself.
_CODE_LETTERS = 3

COLUMN_TITLES = {
    "method": "Method",
    "census": "Census count",
    "estimate": "Estimate",
    "se": "Standard error",
    "ci_low": "95% low",
    "ci_high": "95% high",
    "undercount_pct": "Undercount %",
    "undercount_pct_low": "Undercount 95% low",
    "undercount_pct_high": "Undercount 95% high",
    "difference_pct": "Difference (points)",
    "difference_pct_low": "Difference 95% low",
    "difference_pct_high": "Difference 95% high",
    "gross_error_pct": "Gross error %",
    "correction_pct": "Correction %",
    "naive_se": "Usual SE",
    "distance_pct": "Distance %",
    "unadjusted_pct": "Unadjusted undercount %",
    "independent_undercount_pct": "Undercount % if independent",
    "cv": "CV score",
    "sha256": "SHA-256",
    "p_value": "p-value",
}


def column_title(name: str) -> str:
    if name not in COLUMN_TITLES and name.endswith("_se"):
        return f"{column_title(name.removesuffix('_se').removesuffix('_pct'))} SE"
    words = name.replace("_", " ")
    return COLUMN_TITLES.get(name, words[:1].upper() + words[1:])


def level_in_words(variable: str, level: str) -> str:
    """A level that explains itself, such as "Renter", alone; any other with its variable, as in "age 0–4"."""
    return level if len(level) > _CODE_LETTERS and level[0].isalpha() else f"{variable} {level}"


def people(value: float, se: float) -> str:
    return rounded(value, se, most_decimals=0)


def percent(value: float, se: float) -> str:
    return f"{rounded(value, se, most_decimals=2)}%"


def with_se(value: float, se: float) -> str:
    """As in "1.07 (0.26)"."""
    figure = rounded(value, se, most_decimals=2)
    return f"{figure} ({rounded(se, se, most_decimals=2)})" if figure and math.isfinite(se) else figure
