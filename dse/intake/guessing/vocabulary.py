"""The usual names of columns and files, in English, Spanish, French and Portuguese."""

import re
from collections.abc import Iterable

from dse.spec.roles import names_a_sex, names_an_age, words_of

SURVEY = r"pes|ccs|pec|epc|ppe|survey|encuesta|enc|enquete|enq|pesquisa|inquerito|postcensal|postcensitaire"
CENSUS = r"census|cen|censo|censal|recensement|rec|rgph"
_WEIGHT = (
    r"\w*weights?|\w*wgt\w*|\w{0,6}wt|w|pw|peso\w*|poids\w*|pond\w*|factor|fator|facteur|fexp"
    r"|fex|facexp|expan\w*|extrapol\w*"
)
_MISSED = (
    r"(not|non|no|nao|un|n) ?(match(ed)?|mtch|found|emparejad[oa]|paread[oa]|apparie)|missed|omitted"
    r"|omission|omision|omitid[oa]|omis|omissao"
)
_ERRONEOUS = r"erroneous|errone[oa]?|ee|err ?enum|fictiti?ous|fictici[oa]|fictif|incorrec?t[oae]?|indevid[oa]"

# A name has the meaning if it holds one of these as a whole word, or as several.
_HOLDS = {
    "match": r"match\w*|mtch|linked|found|emparej\w*|parea\w*|emparelh\w*|appari\w*|cotej\w*|coincid\w*"
    rf"|encontrad[oa]|retrouve|{_MISSED}",
    "correct": r"correct\w*|corret\w*|ce|ce ?(fla?g|stat|ind)|enum|enumstat\w*|enumerat(ed"
    r"|ion)(?! (area|district|date))"
    rf"|enumerad[oa]|enumeraci?[oa]\w|denombre(ment)?|{_ERRONEOUS}",
    "duplicate": r"dup|dupe|dupl|duplic\w*|doublons?",
    "in_scope": r"in ?scope|scope|eligib\w*|elegi[bv]\w*|usual residen\w*|residente? habituel\w*|residente habitual",
    "out_of_scope": r"out of scope|oos|ineligible|not eligible|hors champ|fuera de\w* alcance|fora d. escopo",
    "visitor": r"visit(ors?|ante|eur|a)|guest|non ?residente?|no residente|nao residente",
    "score": r"score|similarity|puntaje|puntuacion|escore",
    "chance": r"prob\w*|pi|fraction|fraccion|fracao",
    "selection": r"sel|select\w*|selec\w*|sampling|incl\w*|sondage|tirage|muestreo",
    "adjustment": r"adj\w*|ajust\w*|nr|non ?response|no respuesta|non reponse",
    "missed": _MISSED,
    "erroneous": _ERRONEOUS,
    "status": r"status|result\w*|outcome|estatus|statut|situa[ct]\w*|condicion|clas+ifica\w*",
    "times_counted": r"times counted|^counted$|veces (contad|censad)[oa]|fois compte|vezes contad[oa]",
    "should_count": r"should\w*|debia|devait|deveria",
    "weight": _WEIGHT,
    "final": r"final[e]?|fin|adjusted|adj|ajustad[oa]|ajuste|calib\w*",
    "cluster": r"clusters?\w*|clust|psu\w*|block|ea|eaid|ea code|enumeration (area|district)|upm|upa"
    r"|conglom\w*|segment\w*|manzana"
    r"|grappe|zd|dr|aire de denombrement|setor\w*|sector|ae",
    "stratum": r"\w*strat(um|a|e|es|o)?|stratum\w*|estr|str",
    "count": r"counts?|n|freq\w*|frec\w*|persons|people|population|pop\w*|total|number|num|nb|nombre"
    r"|effectifs?|poblacion|pob|personas"
    r"|personnes|populacao|pessoas|habitant\w*|cantidad|conteo|casos|contagem|quantidade"
    r"|obs value|value|residents|enumerated",
    "imputed": r"imput\w*|ii",
    "interview": r"interview(ed)?|respond(ed)?|entrevistad[oa]|entrevista|interviewe",
    "mover": r"mover?s?|mover status|migra\w*|mudanza|mudanca|movilidad|mobilite|mobilidade|demenag\w*",
    "history": r"hist\w*|ch|capture\w*",
    "id": r"id|ids|uid|pid|ident\w*|key|serial|folio|guid|uuid|row|index|tag|line|seq\w*",
    "dwelling": r"dwellings?|vivienda|logement|domicilio",
    "household": r"households?|hh|hhid|hogar|menage|dwellings?|vivienda|logement|domicilio",
    "vacant": r"vacant|desocupad[oa]|vago",
    "non_private": r"non private",
    "late_return": r"late( returns?)?",
    "non_contact": r"non contact",
    "links": r"links?|pairs|matches|enlaces|vinculos|pares|liens|paires|predictions",
    "area": r"states?|provinc\w*|prov|county|distri\w*|distt|dist|regi\w*|area name|depart\w*|dpto|depto"
    r"|canton|municip\w*|territory|fips"
    r"|estado|uf|entidad|comuna|commune|wilaya|prefecture|governorate|parish|ward|island|ilha|oblast",
    "in_census": CENSUS,
    "in_survey": SURVEY,
    "p_sample": rf"p|p ?samp(le)?|{SURVEY}",
    "e_sample": r"e|e ?samp(le)?",
    "census": CENSUS,
}
_PATTERNS = {meaning: re.compile(rf"(?<!\S)({pattern})(?!\S)") for meaning, pattern in _HOLDS.items()}
_SEXES = {
    "Male": "male males man men boys masculino masculin masc hombre hombres varon varones homme hommes homem homens h",
    "Female": "female females woman women girls femenino feminino feminin fem mujer mujeres "
    "femme femmes mulher mulheres f",
}
_TOTALS = "total totals tot tl t p persons person both all ensemble ambos todos personas personnes pessoas"


def means(name: str, meaning: str) -> bool:
    return bool(_PATTERNS[meaning].search(" ".join(words_of(name))))


def concept_of(name: str) -> str | None:
    if names_an_age(name):
        return "age"
    if names_a_sex(name):
        return "sex"
    return "area" if means(name, "area") else None


def stem_of(name: str) -> str:
    """The name without the word that says which file it is in: AGE_pes and AGE_cen are both "age"."""
    words = words_of(name)
    return "_".join([word for word in words if not re.fullmatch(rf"{SURVEY}|{CENSUS}|[lr]", word)] or words)


def sexes_of(labels: Iterable[str]) -> dict[str, str]:
    """Those of a set of labels that name a sex. M is a man beside F, and a woman beside H."""
    words = {label: "".join(words_of(label)) for label in labels}
    sexes = {label: sex for label, word in words.items() for sex, known in _SEXES.items() if word in known.split()}
    if len(found := set(sexes.values())) == 1:
        other = "Female" if "Male" in found else "Male"
        sexes |= {label: other for label, word in words.items() if word == "m"}
    return sexes


def is_total_word(word: str) -> bool:
    return word in _TOTALS.split()
