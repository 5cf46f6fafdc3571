"""Outlines of areas, and which of a study's labels each belongs to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from dse.charts.geojson import FEATURE_ID, Shape, read_shapes
from dse.locations import DATA
from dse.problems import Problem, caution, listing, refuse, suggestion

_CODED_AS_FIPS = re.compile(r"fips|^state ?fp", re.IGNORECASE)
# FIPS skips 03, 07 and 14, so a dozen codes that all match are no coincidence.
_CONVINCING_CODES = 12
# What GIS programs call their own counter, which keeps its values when the features are sorted or filtered.
_COUNTER = re.compile(r"(objectid|objid|fid|ogcfid|ogrfid|oid|gid|cartodbid|rowid|row|rownumber|index)\d*")
_CODE = re.compile(r"cod|fips|iso|geoid")
_SHORTEST_ABBREVIATION = 3  # 'reg' may stand for 'region'
_LATIN_LETTER = re.compile(r"LATIN SMALL (?:LETTER|LIGATURE) (?:DOTLESS )?([A-Z]{1,2})(?: WITH .*)?")
_OTHER_LETTERS = {"ð": "d", "þ": "th", "ə": "a", "ŋ": "n"}
_MOST_LISTED = 100


@dataclass(frozen=True)
class MapJoin:
    """A study's areas on their outlines. `on` is the joining property: None if the user has to choose one."""

    on: str | None
    shapes: dict[str, Shape]  # by label
    problems: tuple[Problem, ...] = ()

    @property
    def sentence(self) -> str:
        """To stand under the map."""
        return f"Areas are joined to their outlines by the property '{self.on}'." if self.on else ""


@dataclass(frozen=True, eq=False)
class Outlines:
    shapes: list[Shape]
    united_states: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)  # the user's joining property, by area variable

    @cached_property
    def _holders(self) -> dict[str, list[Shape]]:
        """For each property, the shapes that have it."""
        holders = defaultdict(list)
        for shape in self.shapes:
            for name in shape.names:
                holders[name].append(shape)
        return dict(holders)

    def choosing(self, variable: str, on: str) -> "Outlines":
        """These outlines, with the area `variable` joined by the property `on`."""
        if on not in self._holders:
            raise refuse("map-property", f"The outlines have no property '{on}'.", suggestion(on, self._holders))
        return replace(self, chosen={**self.chosen, variable: on})

    def candidates(self, labels: Sequence[str]) -> dict[str, dict[str, Shape]]:
        """For each property that matches any label, the labels' shapes."""
        spellings = [(key, _unique(labels, key)) for key in (_loose_key, str.strip)]
        found: dict[str, dict[str, Shape]] = {}
        for name, holders in self._holders.items():
            texts = [shape.names[name] for shape in holders]
            # An exact spelling comes last, and so settles names that differ by an accent alone.
            matched = {
                labels[wanted[text]]: holders[place]
                for key, wanted in spellings
                for text, place in _unique(texts, key).items()
                if text in wanted
            }
            if matched:
                found[name] = matched
        return found

    def is_row_number(self, name: str, variable: str = "") -> bool:
        """Whether a property only counts the features, and so matches any areas that are numbered from 1."""
        holders = self._holders[name]
        if not all(re.fullmatch(r"0|[1-9][0-9]{0,8}", shape.names[name]) for shape in holders):
            return False
        if _COUNTER.fullmatch(_loose_key(name)):
            return True
        offsets = {int(shape.names[name]) - shape.row for shape in holders}
        return offsets in ({0}, {1}) and _promise(name, variable) <= 0

    def join(self, variable: str, labels: Sequence[str]) -> MapJoin:
        """By the chosen property, or else by the one that matches most labels and is no row number."""
        candidates = self.candidates(labels)
        if on := self.chosen.get(variable):
            return _joined(on, candidates.get(on, {}), labels)
        if not candidates:
            return _open(f"No property of the outlines matches {listing(labels, _MOST_LISTED)}.", "")
        merits = {
            name: (len(shapes), _promise(name, variable))
            for name, shapes in candidates.items()
            if not self.is_row_number(name, variable)
        }
        if not merits:
            message = f"The areas match only {listing(candidates)}, which seems to number the rows of the map's file."
            return _open(message, "If it does hold the areas' codes, choose it as the joining property.")
        best = max(merits, key=merits.__getitem__)
        rivals = [
            name
            for name, (matches, _) in merits.items()
            if matches > len(candidates[best]) / 2 and _disagree(candidates[name], candidates[best])
        ]
        if not rivals:
            return _joined(best, candidates[best], labels)
        message = f"The properties {listing([best, *rivals])} match the areas, but put them in different places."
        if any(merits[name] == merits[best] for name in rivals):
            return _open(message, "Choose the joining property.")
        doubt = caution("map-join", message, f"Check that '{best}' is the right joining property.")
        return _joined(best, candidates[best], labels, doubt)

    def match(self, labels: Sequence[str]) -> dict[str, Shape]:
        """The shapes of `join`, where the variable has no name."""
        return self.join("", labels).shapes


def _joined(on: str, shapes: Mapping[str, Shape], labels: Sequence[str], *doubts: Problem) -> MapJoin:
    problems = list(doubts)
    if unmatched := [label for label in labels if label not in shapes]:
        problems.append(caution("map-outline", f"The map has no outline for {listing(unmatched, _MOST_LISTED)}."))
    return MapJoin(on, {label: shapes[label] for label in labels if label in shapes}, tuple(problems))


def _open(message: str, remedy: str) -> MapJoin:
    return MapJoin(None, {}, (caution("map-join", message, remedy),))


def _disagree(first: Mapping[str, Shape], second: Mapping[str, Shape]) -> bool:
    return any(first[label] is not second[label] for label in first.keys() & second.keys())


def _promise(name: str, variable: str) -> int:
    """How far a property's name suggests that it holds the variable's labels. It breaks ties."""
    key, wanted = _loose_key(name), _loose_key(variable)
    if min(len(key), len(wanted)) >= _SHORTEST_ABBREVIATION and (wanted in key or wanted.startswith(key)):
        return 2
    if _CODE.search(key):
        return 1
    return -1 if key == "id" or name == FEATURE_ID else 0


def _unique(texts: Sequence[str], key: Callable[[str], str]) -> dict[str, int]:
    """The place of each text, by its key. A key that is blank, or that two texts share, matches nothing."""
    places = defaultdict(list)
    for place, text in enumerate(texts):
        places[key(text)].append(place)
    return {text: found[0] for text, found in places.items() if text and len(found) == 1}


def _loose_key(label: str) -> str:
    """Case, accents, punctuation and leading zeros make no difference. But 1.1 is not 11, nor -1 the same as 1."""
    if whole := re.fullmatch(r"\s*(-?)([0-9]+)(\.0*)?\s*", label):
        return whole[1] + (whole[2].lstrip("0") or "0")
    letters = "".join(map(_plain_letter, unicodedata.normalize("NFKD", label.casefold())))
    return re.sub(r"(?<=\d) +(?=\d)", ".", letters).replace(" ", "")


def _plain_letter(letter: str) -> str:
    """A letter without its accent or stroke. Punctuation gives a space."""
    if letter.isascii():
        return letter if letter.isalnum() else " "
    name = unicodedata.name(letter, "")
    if name.startswith(("COMBINING", "MODIFIER")):
        return ""
    if latin := _LATIN_LETTER.fullmatch(name):
        return latin[1].lower()
    # Other scripts' marks are vowels, and tell names apart.
    is_punctuation = unicodedata.category(letter)[0] not in "LMN"
    return " " if is_punctuation else _OTHER_LETTERS.get(letter, letter)


def read_outlines(content: bytes, file: str) -> Outlines:
    return Outlines(read_shapes(content, file))


@cache
def us_states() -> Outlines:
    return Outlines(read_shapes((DATA / "maps" / "us-states.json").read_bytes(), "us-states.json"), united_states=True)


def recognised_outlines(variable: str, labels: Sequence[str]) -> Outlines | None:
    """The US states, where the labels are theirs. Areas numbered 1, 2, 3 are not taken for FIPS codes."""
    matched = len(us_states().match(labels))
    if matched <= max(len(labels) / 2, 1):
        return None
    numbered = all(label.isdigit() for label in labels)
    convincing = _CODED_AS_FIPS.search(variable) or matched >= max(_CONVINCING_CODES, len(labels) - 1)
    return us_states() if convincing or not numbered else None
