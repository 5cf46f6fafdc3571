"""What a label such as "5 to 9 years", "80+" or "Age not stated" says, in English, Spanish, French and Portuguese."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_NUMBER = r"(\d{1,9}(?:\.\d{1,9})?)"
_FILLER = re.compile(
    r"(?<![a-z])(years? of age|years? old|years?|yrs?|yr|y(?= ?$| ?\d| ?_?(ge|lt))|ages?"
    r"|aged|group|anos?|ans?|edad|idade"
    r"|cumplidos|revolus|old)(?![a-z])"
)
_FROM = r"(?:(?:from|de|entre) )?"
_OR = r"(?:and|or|&|y|o|et|ou|e)"
_CLOSED = re.compile(rf"{_FROM}{_NUMBER} ?(?:-+|to|t|a|and|y|et|e|\.\.| ) ?{_NUMBER}")
_HALF_OPEN = re.compile(
    rf"\[ ?{_NUMBER} ?[,;-] ?{_NUMBER} ?[)\[]|{_FROM}{_NUMBER} ?(?:to under|to less than|- ?<"
    rf"|a menos de|a moins de) ?{_NUMBER}"
)
_INCLUSIVE = re.compile(rf"\[ ?{_NUMBER} ?[,;-] ?{_NUMBER} ?\]")
_AT_LEAST = re.compile(
    rf"(?:>=|≥|ge) ?{_NUMBER}|{_FROM}{_NUMBER} ?(?:\+|plus|pl|p|ov|over|up|mas|mais|(?:{_OR} ?)(?:over"
    r"|older|more|above|up|mas|mais|plus|\+))"
)
_ABOVE = re.compile(rf"(?:>|over|above|more than|mas de|mayor(?:es)? de|plus de|mais de) ?{_NUMBER}")
_UNDER = re.compile(rf"(?:<|under|below|less than|lt|menos de|menor(?:es)? de|moins de) ?{_NUMBER}")
_AT_MOST = re.compile(rf"(?:<=|≤|up to|hasta|ate) ?{_NUMBER}|{_NUMBER} {_OR} (?:under|less|younger|below|menos|moins)")
_NOT_STATED = re.compile(
    r"(not|un) ?(stated|known|specified|reported|declared|given)|ns|unk|dk|don'?t know"
    r"|(no|sin) (especificad[oa]|especificar|declarad[oa]|declarar|indicad[oa]|informad[oa]|consta|sabe)"
    r"|ignorad[oa]|desconocid[oa]|desconhecid[oa]|inconnue?|nd"
    r"|(non|nao)[ -](declare|precise|determine|specifie|renseigne|declarad[oa]|informad[oa])e?s?|sem declaracao"
)


@dataclass(frozen=True, order=True)
class Band:
    """From `low` to just under `end`. In whole years, "5-9" ends at 10, and the single year "7" at 8."""

    low: float
    end: float

    @property
    def is_range(self) -> bool:
        """Wider than one year, and not open at the top."""
        # Rounded, as (31.7 + 1) - 31.7 is a little over 1.
        return bool(1 < round(self.end - self.low, 6) < np.inf)

    def covers(self, other: "Band") -> bool:
        return self != other and self.low <= other.low and other.end <= self.end


def _bare(label: str) -> str:
    text = unicodedata.normalize("NFKD", label.casefold().replace("–", "-").replace("—", "-").replace("−", "-"))
    text = "".join(char for char in text if not unicodedata.combining(char)).replace("_", " ")
    return " ".join(_FILLER.sub(" ", text[:80]).split()).strip(" .:*")


def is_not_stated(label: str) -> bool:
    return bool(_NOT_STATED.fullmatch(_bare(label)))


def band_of(label: str) -> Band | None:
    text = _bare(label)
    if found := re.fullmatch(_NUMBER, text):
        return Band(float(found[1]), float(found[1]) + 1)
    for pattern, beyond in ((_HALF_OPEN, 0), (_INCLUSIVE, 1), (_CLOSED, 1)):
        if found := pattern.fullmatch(text):
            low, high = _numbers(found)
            return Band(low, high + beyond) if high + beyond > low else None
    for pattern, beyond in ((_AT_LEAST, 0), (_ABOVE, 1)):
        if found := pattern.fullmatch(text):
            return Band(_numbers(found)[0] + beyond, np.inf)
    for pattern, beyond in ((_UNDER, 0), (_AT_MOST, 1)):
        if (found := pattern.fullmatch(text)) and (end := _numbers(found)[0] + beyond) > 0:
            return Band(0, end)
    return None


def _numbers(found: re.Match[str]) -> list[float]:
    return [float(part) for part in found.groups() if part]


def bands_of(labels: list[str]) -> dict[str, Band]:
    """Those of a column's labels that are bands, read as a set.

    In "0-5, 5-10" each band ends where the next starts, and after "70-79" the label "over 80" includes 80.
    """
    bands = {label: band for label in labels if (band := band_of(label))}
    ranges = sorted({band for band in bands.values() if band.is_range})
    touching = sum(before.end - 1 == after.low for before, after in pairwise(ranges))
    if 2 * touching >= len(ranges) > 1:
        return {label: _sharing_its_end(label, band) for label, band in bands.items()}
    ends = {band.end for band in bands.values()}
    for label, band in bands.items():
        if band.end == np.inf and band.low not in ends and band.low - 1 in ends:
            bands[label] = Band(band.low - 1, np.inf)
    return bands


def _sharing_its_end(label: str, band: Band) -> Band:
    text = _bare(label)
    if _CLOSED.fullmatch(text) and band.end - 1 > band.low:
        return Band(band.low, band.end - 1)
    return Band(band.low - 1, np.inf) if _ABOVE.fullmatch(text) else band
