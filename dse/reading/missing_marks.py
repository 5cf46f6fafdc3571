"""Values that stand where there is none: R's NA, and codes that are labelled as not known."""

import re

import pandas as pd

from dse.reading.spelling import word_key

NA = "NA"
# In a streamed file's unused column of many values, what stands for each that names no total.
NOT_KEPT = "(not kept)"

_NOT_KNOWN = re.compile(
    r"\b(don'?t know|do(es)? not know|dk|unknown|missing|refus\w*|no (answer|response|data)|non ?response|n/?a|niu"
    r"|not (known|stated|reported|specified|applicable|available|ascertained|answered|asked|in universe)|unspecified"
    r"|no (sabe|responde|contesta|aplica|especificad[oa]|declarad[oa]|informad[oa])|ns/n[rc]|ignorad[oa]"
    r"|desconocid[oa]|sin (dato|informacion|especificar)s?"
    r"|ne sait pas|nsp|inconnue?|non (declare|precise|renseigne|reponse)e?|manquante?|sans objet"
    r"|nao (sabe|informad[oa]|declarad[oa]|respondeu|aplicavel|se aplica)"
    r"|desconhecid[oa]|sem (declaracao|informacao))\b"
)


def says_not_known(label: str) -> bool:
    return bool(_NOT_KNOWN.search(word_key(label)))


def restates(code: str, label: str) -> bool:
    """Whether a value label only words its number, as "85 and over" does, or "Newborn" for 0."""
    return code == "0" or bool(re.search(rf"(?<![0-9]){re.escape(code)}(?![0-9])", label))


def na_is_a_code(labels: pd.Index) -> bool:
    """Among other short codes in capitals, NA is Namibia or North America."""
    others = labels[labels != NA]
    return bool(others.str.fullmatch("[A-Z][A-Z0-9]{1,4}").all() and (others.str.len() == len(NA)).any())
