"""The part of the population that a study's results are about."""

from dse.nouns import plural
from dse.problems import listing
from dse.study.cells import level_text
from dse.study.study import Study

_MOST_LEVELS_NAMED = 6
_LONGEST_CODE = 3


def scope_phrase(study: Study) -> str:
    """As in "age 18 to 120; province North". Empty where the study is about everyone."""
    parts = []
    for name, values in study.spec.scope.items():
        texts = [level_text(value) for value in values]
        if name in study.spec.covariates.continuous:
            parts.append(f"{name} {texts[0]} to {texts[1]}")
        else:
            parts.append(f"{name} {listing(texts, _MOST_LEVELS_NAMED, quote='')}")
    return "; ".join(parts)


def scope_sentences(study: Study) -> list[str]:
    """What must stand beside every result: its scope, and whom the survey does not cover."""
    sentences = []
    if phrase := scope_phrase(study):
        sentences.append(f"All figures are for {phrase}.")
    if study.census and (unadjusted := study.census.unadjusted.sum()) > 0:
        sentences.append(f"The survey does not cover {unadjusted:,.0f} {study.spec.unit}, who are included as counted.")
    return sentences


def areas_title(study: Study) -> str:
    """What the study's areas are called, as in "Provinces". A name that is no word, such as ADM1, gives "Areas"."""
    name = next(iter(study.spec.covariates.areas), None)
    if name is None:
        return "Groups"
    return plural(name.lower()).capitalize() if name.isalpha() and len(name) > _LONGEST_CODE else "Areas"
