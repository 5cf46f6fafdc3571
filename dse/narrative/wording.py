"""Numbers and column names as people read them."""

import math
from collections import Counter
from collections.abc import Iterable

from dse.nouns import counted as counted
from dse.nouns import plural as plural
from dse.rounding import decimals_for as decimals_for
from dse.rounding import rounded as rounded
from dse.survey.intervals import LEVEL

BORROWED_RATES = (
    "A row with borrowed rates takes them from similar people in other groups or areas. That assumes that the row "
    "itself makes no difference, and its interval leaves out the error of that assumption."
)
# A level of no more letters than this, such as "M" or "NSW", does not explain itself.
_CODE_LETTERS = 3
# Nor does one that any variable could have.
_VAGUE_LEVELS = {"false", "high", "medium", "middle", "missing", "none", "not stated", "other", "true", "unknown"}
# These do, short as they are.
_SHORT_WORDS = {"man", "men", "boy"}
# A standard error under this is zero but for rounding, and is not printed.
NO_ERROR = 1e-7

COLUMN_TITLES = {
    "method": "Method",
    "census": "Census count",
    "estimate": "Estimate",
    "se": "Standard error",
    "undercount_pct": "Undercount %",
    "coverage_error_pct": "Net coverage error %",
    "net_undercount": "Net undercount",
    "net_coverage_error": "Net coverage error",
    "difference_pct": "Difference (points)",
    "error_difference_pct": "Difference in net coverage error (points)",
    "gross_error_pct": "Gross error %",
    "correction_pct": "Correction %",
    "naive_se": "Usual SE",
    "distance_pct": "Distance %",
    "independent_undercount_pct": "Undercount % if independent",
    "independent_coverage_error_pct": "Net coverage error % if independent",
    "match_rate_pct": "Match rate %",
    "correct_rate_pct": "Correct enumeration rate %",
    "omission_pct": "Omission rate %",
    "erroneous_pct": "Erroneous rate %",
    "duplicate_pct": "Duplicates %",
    "other_erroneous_pct": "Other erroneous %",
    "factor": "Adjustment factor",
    "cv_pct": "CV %",
    "persons": "Persons",
    "p_persons": "P sample persons",
    "p_weighted": "P sample weighted",
    "e_persons": "E sample persons",
    "e_weighted": "E sample weighted",
    "e_number": "Number for e",
    "e_post_stratum": "Post-stratum for e",
    "post_stratum": "Post-stratum",
    "non_movers": "Non-movers",
    "non_mover_matches": "Non-mover matches",
    "in_movers": "In-movers",
    "in_mover_matches": "In-mover matches",
    "out_movers": "Out-movers",
    "out_mover_matches": "Out-mover matches",
    "coefficient": "Coefficient",
    "wald_chi_square": "Wald chi-square",
    "net_difference_pct": "Net difference rate %",
    "inconsistency_pct": "Index of inconsistency",
    "agreement_pct": "Agreement %",
    "missed_links_pct": "True links missed %",
    "false_links_pct": "Links false %",
    "shift_in_errors": "Shift, in standard errors",
    "cv": "CV score",
    "sha256": "SHA-256",
    "p_value": "p-value",
}


def confidence(level: float) -> str:
    return f"{100 * level:.6g}%"


def column_title(name: str, level: float = LEVEL) -> str:
    if name in COLUMN_TITLES:
        return COLUMN_TITLES[name]
    stem, _, ending = name.rpartition("_")
    if ending == "se" and stem:
        return f"{_bare_title(stem)} SE"
    if ending in ("low", "high") and stem == "ci":
        return f"{confidence(level)} {ending}"
    if ending in ("low", "high") and stem in COLUMN_TITLES:
        return f"{_bare_title(stem)} {confidence(level)} {ending}"
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def _bare_title(name: str) -> str:
    """Without its unit."""
    if name in COLUMN_TITLES:
        return COLUMN_TITLES[name].replace(" %", "").removesuffix(" (points)")
    return column_title(name.removesuffix("_pct"))


def level_in_words(variable: str, level: str) -> str:
    """A level that explains itself, such as "Renter", alone; any other with its variable, as in "age 0–4"."""
    is_word = (len(level) > _CODE_LETTERS and level[0].isalpha()) or level.lower() in _SHORT_WORDS
    explains_itself = is_word and level.lower() not in _VAGUE_LEVELS
    return level if explains_itself else f"{variable} {level}"


def levels_in_words(variables: Iterable[str], levels: Iterable[object]) -> list[str]:
    """As `level_in_words`, but a level that two of the variables have is named with its own."""
    pairs = list(zip(variables, map(str, levels), strict=True))
    owners = Counter(level for _, level in set(pairs))
    return [f"{name} {level}" if owners[level] > 1 else level_in_words(name, level) for name, level in pairs]


def people(value: float, se: float) -> str:
    return rounded(value, se, most_decimals=0)


def percent(value: float, se: float) -> str:
    return f"{rounded(value, se, most_decimals=2)}%"


def points(difference: float, se: float) -> str:
    """The size of a difference between percentages, without its sign."""
    return rounded(abs(difference), se, most_decimals=2)


def with_se(value: float, se: float) -> str:
    """As in "1.07 (0.26)"."""
    figure = rounded(value, se, most_decimals=2)
    return f"{figure} ({rounded(se, se, most_decimals=2)})" if figure and NO_ERROR < se < math.inf else figure
