"""The usual words for a status, in English, Spanish, French and Portuguese.

A word that offices use in more than one sense, such as "error", "missing" or "unknown", is left to the user.
"""

import re
from collections.abc import Collection

from dse.reading.spelling import word_key
from dse.spec.file_section import UNRESOLVED

OUT_OF_SCOPE = "out of scope"
DUPLICATE = "duplicate"

_NOT = r"(not|non|no|nao|pas|sin|sans|sem) ?"
_MATCHED = (
    r"match(ed)?|linked|found"
    r"|(emparejad|paread|aparead|cotejad|vinculad|encontrad|emparelhad)[oa]s?|coincidente"
    r"|(apparie|jumele|trouve|retrouve)e?s?"
)
_CORRECT = (
    r"correct(e|[oa])?s?|corret[oa]s?|correct enumeration|correctly enumerated"
    r"|enumeracion correcta|enumeracao corr?ec?ta|denombrement correct|correctement (denombre|recense)e?s?"
)
_ERRONEOUS = (
    r"erroneous( enumeration)?|erroneously enumerated|errone(e|[oa])?s?|errad[oa]s?|incorrect(e|[oa])?s?|incorret[oa]s?"
    r"|(enumeracion|enumeracao) erronea|denombrement errone|(denombre|compte|inclus)e? a tort"
)
_MISSED = r"missed|omitted|omitid[oa]s?|omise?s?"
_PATTERNS: dict[float | str, str] = {
    1: rf"yes|y|true|t|si|oui|sim|verdadero|verdadeiro|vrai|{_MATCHED}|{_CORRECT}",
    0: rf"no|n|false|f|non|nao|falso|faux|({_NOT}|un)({_MATCHED})|{_NOT}({_CORRECT})|{_ERRONEOUS}|{_MISSED}",
    UNRESOLVED: (
        rf"unresolved|{_NOT}(resolved|resuelt[oa]s?|resolver|resolue?s?|resolvid[oa]s?)|irresolue?s?"
        r"|undetermined|indetermine(e)?s?|indeterminad[oa]s?|pending|pendientes?|pendentes?"
    ),
    OUT_OF_SCOPE: (
        r"out of scope|not in scope|fuera del? (alcance|ambito|universo)|hors (du )?champ"
        r"|fora d[eo] (escopo|ambito|universo)"
    ),
    DUPLICATE: r"duplicated?s?|duplicad[oa]s?|doublons?|en double|duplicata",
}
# Initials that mean yes only beside their own no: sí or sim, oui, verdadero or vrai.
_INITIALS = ({"s", "n"}, {"o", "n"}, {"v", "f"})


def usual_meaning(text: str) -> float | str | None:
    """1, 0, "unresolved", "out of scope" or "duplicate"; None for any other word. Case and accents do not count."""
    words = word_key(text)
    return next((meaning for meaning, pattern in _PATTERNS.items() if re.fullmatch(pattern, words)), None)


def usual_meanings(texts: Collection[str]) -> list[float | str | None]:
    """Of all of a column's values, which may explain each other, as S and N do."""
    meanings = [usual_meaning(text) for text in texts]
    answers = {word_key(text) for text, meaning in zip(texts, meanings, strict=True) if not isinstance(meaning, str)}
    if answers in _INITIALS:
        return [1 if meaning is None else meaning for meaning in meanings]
    return meanings


def is_negative(text: str) -> bool:
    """Whether a phrase of unknown meaning holds a negation or a word for a failure."""
    return bool(re.search(rf"\b(not|non|no|nao|pas|sin|sans|sem|unmatched|{_ERRONEOUS}|{_MISSED})\b", word_key(text)))
