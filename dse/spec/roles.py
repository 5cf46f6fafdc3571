"""The default for which variable is the age and which the sex: the one whose name says so."""

import re
import unicodedata

_AGE = re.compile(r"(p|r|person|resp)?(age|edad|idade)(p|s|d|g[a-z]*p|gr[a-z]*|y[a-z]*|band|cat|class)?|alter|leeftijd")
_SEX = re.compile(r"(p|r)?sex[eop]?|gender|genero|genre|geschlecht")


def words_of(name: str) -> list[str]:
    """The words of a name such as "AgeGroup_2" or "POBLACIÓN", in small letters and without accents."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def names_an_age(name: str) -> bool:
    return any(map(_AGE.fullmatch, words_of(name)))


def names_a_sex(name: str) -> bool:
    return any(map(_SEX.fullmatch, words_of(name)))
