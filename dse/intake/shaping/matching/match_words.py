"""The usual words for what the matching step found, in English, Spanish, French and Portuguese."""

import re

from dse.spec.file_section import DUPLICATE, OUT_OF_SCOPE
from dse.spec.roles import words_of

_SURVEY = r"(pes|ccs|pec|epc|survey|p sample|p|encuesta|enc|enquete|enq|pesquisa|ppe|inquerito|muestra p|amostra p)"
_CENSUS = r"(census|cen|e sample|e|censo|recensement|rgph|muestra e|amostra e)"
_ONLY = r"(only|alone|solo|solamente|unicamente|seulement|uniquement|seule?|so|somente|apenas)"
_UNMATCHED = (
    r"((not|non|un|no|nao|sin|sem) ?(match(ed)?|linked|emparejad[oa]|parea(d[oa]|r)|apparie(e"
    r"|s|es)?|par|pareja|coincidente))"
)
_UNRESOLVED = (
    r"(unresolved|pending|no resuelt[oa]|sin resolver|pendiente|non resolue?"
    r"|nao resolvid[oa]|indeterminad[oa]|indetermine)"
)
_FILLERS = frozenset(
    ("in", "the", "en", "el", "la", "le", "l", "a", "au", "dans", "par", "na", "found", "record", "person", "case")
)


def _one_sided(word: str, side: str) -> str:
    return rf"{word} (no |de |do |da )?{side}|{side} {word}"


_PHRASES = {
    "matched": r"match(ed)?|linked|both|emparejad[oa]s?|pa(re|rei)ad[oa]s?|emparelhad[oa]s?"
    r"|apparie(e|s|es)?|coincide(nte)?"
    r"|cotejad[oa]|ambos|ambas|les deux|both sources|both lists",
    "survey only": rf"{_one_sided(_ONLY, _SURVEY)}|{_one_sided(_UNMATCHED, _SURVEY)}|omissions?"
    r"|omitted|omision|omitid[oa]s?"
    rf"|omis(es?)?|omissao|missed( by {_CENSUS})?|(not|no|non|nao) {_CENSUS}",
    "census only": rf"{_one_sided(_ONLY, _CENSUS)}|{_one_sided(_UNMATCHED, _CENSUS)}|(not|no|non"
    rf"|nao) {_SURVEY}|missed by {_SURVEY}"
    rf"|correct(ly)? (enumerat(ed|ion) )?{_UNMATCHED}",
    "erroneous": r"erroneous(ly)?( enumerat(ed|ion)| inclu(ded|sion)| count)?|fictitious|(enumeracion "
    r"|inclusion |inclusao )?errone[oa]s?"
    r"|(inclusion |denombrement )?erronee?s?|(inclusao )?indevid[oa]|errad[oa]|(compte|inclus) tort",
    DUPLICATE: r"duplicated?|duplicad[oa]s?|doublons?|double compte",
    OUT_OF_SCOPE: r"out of scope|fuera de(l)? (alcance|ambito)|hors champ|fora d[eo] (escopo|ambito)",
    "survey unresolved": _one_sided(_UNRESOLVED, _SURVEY),
    "census unresolved": _one_sided(_UNRESOLVED, _CENSUS),
}


def usual_result(label: str) -> str | None:
    """What a match list's status plainly says. "Not matched" does not say which of the two has the person."""
    text = " ".join(word for word in words_of(label) if word not in _FILLERS)
    return next((result for result, phrase in _PHRASES.items() if re.fullmatch(phrase, text)), None)
