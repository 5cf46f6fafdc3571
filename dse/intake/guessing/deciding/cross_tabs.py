"""Whether a census table has the levels of its variables in its columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from dse.intake.guessing.glance import Column, Glance
from dse.intake.guessing.interview import Doubt
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import is_total_word, sexes_of
from dse.intake.shaping.band_labels import band_of, is_not_stated
from dse.intake.shaping.cross_tabs import Tokens, tokens_of

_OTHER = "column group"
# Levels that are parts of everyone whether or not the survey knows them, so that they can be added up.
_RESIDENCE = {"urban", "rural", "urbano", "urbana", "urbain", "urbaine", "rurale"}


@dataclass(frozen=True)
class Dimension:
    """A variable in the headers. `concept` is "age", "sex" or None."""

    concept: str | None
    levels: tuple[str, ...]


def decide_cross_tab(sheet: Sheet, survey: Glance) -> list[Dimension]:
    """The dimensions, if the counts are in several columns. They are named once the survey's variables are."""
    readings = _readings(
        [column for column in sheet.free if column.numbers is not None and column.numbers.min() >= 0], survey
    )
    dimensions = _dimensions(list(readings.values()))
    if not dimensions:
        return []
    in_words = " by ".join(f"{len(one.levels)} of {one.concept or 'another variable'}" for one in dimensions)
    options = {True: f"In several columns: {in_words}", False: "In one column"}
    if not sheet.interview.decide(("cross-tab",), "files", sheet.title, "Where are the counts?", options, True):
        return []
    for place, dimension in enumerate(dimensions):
        if dimension.concept is None and not _are_parts(dimension.levels, survey):
            # They may be years or sources, whose sum would count everyone twice.
            groups: dict[str | None, str] = {level: f"Only those of '{level}'" for level in dimension.levels}
            groups[None] = "All of them, added up"
            chosen = sheet.interview.decide(
                ("cross-tab", "group"), "files", sheet.title, "Which columns count?", groups, Doubt()
            )
            dimensions[place] = Dimension(None, (chosen,)) if chosen else dimension
    sheet.taken |= set(readings) | {
        column.name
        for column in sheet.free
        if column.numbers is not None and any(map(is_total_word, tokens_of(column.name)))
    }
    return dimensions


def unnamed(place: int) -> str:
    """The name of a dimension that is no variable of the study."""
    return f"{_OTHER} {place + 1}"


def _are_parts(levels: Sequence[str], survey: Glance) -> bool:
    known = [{tokens_of(label) for label in column.labels.values()} for column in survey if column.numbers is None]
    return {level.casefold() for level in levels} <= _RESIDENCE or any(
        sum(tokens_of(level) in one for level in levels) > 1 for one in known
    )


def _readings(columns: Sequence[Column], survey: Glance) -> dict[str, dict[str | None, str]]:
    """By header, its level of sex, of age and of anything else. A header that holds a total has no levels."""
    tokens = {column.name: tokens_of(column.name) for column in columns}
    sexes = sexes_of({token for parts in tokens.values() for token in parts})
    if len(set(sexes.values())) == 2:
        sex = {
            name: found[0]
            for name, parts in tokens.items()
            if len(found := [token for token in parts if token in sexes]) == 1
        }
        rests = {name: tuple(token for token in tokens[name] if token != word) for name, word in sex.items()}
    else:
        sex = {}
        rests = _heading_a_variable(tokens, survey)
    rests = _without_shared_ends(rests)
    totals = {name for name, rest in rests.items() if not rest or any(map(is_total_word, rest))}
    readings: dict[str, dict[str | None, str]] = {}
    for name, rest in rests.items():
        levels: dict[str | None, str] = {"sex": _spelt(name, (sex[name],))} if sex else {}
        if len(totals) < len(rests):
            levels |= _split(name, rest)
        readings[name] = {} if name in totals and len(totals) < len(rests) else levels
    return readings


def _heading_a_variable(tokens: dict[str, Tokens], survey: Glance) -> dict[str, Tokens]:
    """The headers that are ages, or else that hold the levels of one of the survey's columns."""
    ages = {
        name: parts for name, parts in tokens.items() if any(token.isdigit() and int(token) <= 120 for token in parts)
    }
    read = [band_of(" ".join(rest)) or _split("", rest).get("age") for rest in _without_shared_ends(ages).values()]
    if len(ages) > 2 and all(read) and any(column.is_continuous for column in survey):
        shared = set.intersection(*map(set, ages.values()))
        unknown = {
            name: parts
            for name, parts in tokens.items()
            if is_not_stated(" ".join(token for token in parts if token not in shared))
        }
        return ages | unknown
    for column in survey:
        if column.numbers is None and 1 < column.size <= 200:
            levels = {tokens_of(label) for label in column.labels.values()}
            holding = {name: parts for name, parts in tokens.items() if any(_holds(parts, level) for level in levels)}
            if len(holding) >= max(2, 0.8 * len(levels)):
                return holding | _alike(tokens, holding)
    return {}


def _alike(tokens: dict[str, Tokens], holding: dict[str, Tokens]) -> dict[str, Tokens]:
    """The columns between and after those, which are levels that the survey happens to lack."""
    names = list(tokens)
    shared = set.intersection(*map(set, holding.values()))
    return {name: tokens[name] for name in names[names.index(next(iter(holding))) :] if shared <= set(tokens[name])}


def _holds(tokens: Tokens, level: Tokens) -> bool:
    return bool(level) and any(tokens[start : start + len(level)] == level for start in range(len(tokens)))


def _without_shared_ends(tokens: dict[str, Tokens]) -> dict[str, Tokens]:
    """Without what every header starts or ends with, such as "pop 2020"."""
    for end, inner in ((0, slice(1, None)), (-1, slice(None, -1))):
        while len(tokens) > 1 and all(tokens.values()) and len({parts[end] for parts in tokens.values()}) == 1:
            tokens = {name: parts[inner] for name, parts in tokens.items()}
    return tokens


def _split(header: str, rest: Tokens) -> dict[str | None, str]:
    """An age, taken as the longest run of tokens that reads as one, and whatever else there is."""
    runs = [(start, start + size) for size in range(len(rest), 0, -1) for start in (0, len(rest) - size)]
    for start, end in runs:
        text = " ".join(rest[start:end])
        if is_not_stated(text) or ((band := band_of(text)) and band.low <= 120):
            others = rest[:start] + rest[end:]
            return {"age": text} | ({None: _spelt(header, others)} if others else {})
    return {None: _spelt(header, rest)}


def _spelt(header: str, tokens: Tokens) -> str:
    """The tokens in the header's own capitals."""
    start = header.casefold().find(tokens[0])
    end = header.casefold().rfind(tokens[-1]) + len(tokens[-1])
    for text in (header[start:end], *(word for word in header.replace("_", " ").split())):
        if tokens_of(text) == tokens:
            return text
    return " ".join(tokens)


def _dimensions(readings: Sequence[dict[str | None, str]]) -> list[Dimension]:
    """None unless every combination of the levels has its column."""
    fullest = max(map(len, readings), default=0)
    cells = [levels for levels in readings if len(levels) == fullest]
    if not fullest or any(levels.keys() != cells[0].keys() for levels in cells):
        return []
    dimensions = [Dimension(concept, tuple(dict.fromkeys(levels[concept] for levels in cells))) for concept in cells[0]]
    return dimensions if prod(len(one.levels) for one in dimensions) == len(cells) > 1 else []
