"""Numbers and column names as people read them."""

import math

SIGN = "Positive is an undercount; negative is an overcount."
SYNTHETIC_AREAS = (
    "A synthetic estimate gives an area the rates of similar people everywhere. It assumes that the area itself "
    "makes no difference, and its standard error leaves out the error of that assumption."
)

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
    return level if len(level) > 3 and level[0].isalpha() else f"{variable} {level}"


def decimals_for(se: float) -> int:
    """The decimal place of a standard error's second digit; negative for tens, hundreds and so on."""
    return 1 - math.floor(math.log10(se)) if math.isfinite(se) and se > 1e-9 else 2


def rounded(value: float, se: float, *, most_decimals: int = 3) -> str:
    """`value` to the precision that its standard error supports, with thousands separators."""
    if not math.isfinite(value):
        return ""
    decimals = min(decimals_for(se), most_decimals)
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def people(value: float, se: float) -> str:
    return rounded(value, se, most_decimals=0)


def percent(value: float, se: float) -> str:
    return f"{rounded(value, se, most_decimals=2)}%"


def with_se(value: float, se: float) -> str:
    """As in "1.07 (0.26)"."""
    figure = rounded(value, se, most_decimals=2)
    return f"{figure} ({rounded(se, se, most_decimals=2)})" if figure and math.isfinite(se) else figure
