"""A noun that agrees with its number."""

import re

_IRREGULAR_PLURALS = {"stratum": "strata", "post-stratum": "post-strata"}


def plural(noun: str) -> str:
    """Of an English noun. One that ends in s may be a plural already, and stays."""
    if noun in _IRREGULAR_PLURALS:
        return _IRREGULAR_PLURALS[noun]
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    if re.search(r"(ss|sh|ch|x)$", noun):
        return f"{noun}es"
    return noun if noun.endswith("s") else f"{noun}s"


def counted(number: float, noun: str) -> str:
    """As in "1 stratum" and "1,200 strata"."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural(noun)}"
