"""Which columns say who was matched and who was counted."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from dse.intake.guessing.deciding.flags import decide_flags
from dse.intake.guessing.deciding.roles import (
    covering_flags,
    flag_pair,
    history_columns,
    result_columns,
    status_columns,
)
from dse.intake.guessing.glance import MOST_CODES
from dse.intake.guessing.interview import Doubt, the_only
from dse.intake.guessing.partners import id_pairs
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means
from dse.intake.shaping.matching.links import score_column
from dse.intake.shaping.matching.lists import histories_of, other_lists
from dse.intake.shaping.matching.movers import recognised_mover
from dse.intake.shaping.shaped import Shaped
from dse.reading.statuses import status_meanings
from dse.spec.file_section import OUT_OF_SCOPE

# A pair with a score below this may be a candidate that the matching did not accept.
_SURE_SCORE = 0.9
_MOST_KINDS = 8
_THRESHOLDS = (0.5, 0.8, 0.9, 0.95, 0.99)


def decide_statuses(sheets: Mapping[str, Sheet]) -> None:
    linked = "links" in sheets
    for role, sheet in sheets.items():
        if role == "match_list":
            _of_match_list(sheet)
        elif role == "lists":
            _of_lists(sheet)
        elif role == "links":
            _of_links(sheet, sheets)
        elif role == "p_sample" and not linked:
            _of_p_sample(sheet, with_dwellings="dwellings" in sheets)
        elif role == "e_sample":
            sheet.decide("correct", _status(sheet, "correct", needed=not linked), needed=not linked)
        elif role == "dwellings":
            for key in ("dwelling", "times_counted"):
                sheet.decide(key, the_only(sheet.free_among(sheet.glance.named(key))), needed=True)
            sheet.decide("vacant", the_only(sheet.free_among(sheet.glance.named("vacant"))))
    for role in ("p_sample", "match_list", "e_sample", "dwellings"):
        if role in sheets:
            sheet = sheets[role]
            keys = (
                ["interview"]
                if role in ("e_sample", "dwellings") or "times_counted" in sheet.section
                else ["interview", "mover"]
            )
            for key in keys:
                named = sheet.free_among(column for column in sheet.glance.named(key) if column.size <= _MOST_KINDS)
                sheet.decide(key, the_only(named or (_with_movers_words(sheet) if key == "mover" else [])))
            if role != "dwellings":
                decide_flags(sheet)


def _with_movers_words(sheet: Sheet) -> list[str]:
    """The columns that name two kinds of mover. Single letters could mean anything."""
    return [
        column.name
        for column in sheet.free
        if column.size <= _MOST_KINDS
        and len({recognised_mover(label) for label in column.labels.values() if len(label) > 3} - {None, OUT_OF_SCOPE})
        > 1
    ]


def _status(sheet: Sheet, meaning: str, *, needed: bool) -> str | Doubt | None:
    """By its name; or else the only column that reads as yes and no, with mostly yes."""
    flags = [column for column in sheet.free if column.is_yes_no and not column.concept]
    if named := sheet.free_among(status_columns(sheet.glance, meaning)):
        named = [name for name in named if means(name, "final")] or named
        # A linker's score is no probability of a match, and a clerk's decision overrules either.
        scores = [name for name in named if means(name, "score") or sheet.glance.columns[name].size > MOST_CODES]
        if scores == named and (flags or any(means(name, "score") for name in named)):
            return Doubt(*(column.name for column in flags), *named)
        # The flag of one kind of error is read beside the status.
        return the_only([name for name in named if not means(name, "erroneous")] or named)
    general = [name for name in sheet.free_among(status_columns(sheet.glance, "status")) if not means(name, "mover")]
    if not needed:
        return Doubt(*general) if general else None
    mostly_yes = [
        column.name for column in flags if np.nanmean(status_meanings(column.table, column.name).values) > 0.6
    ]
    if len(both := [name for name in general if name in mostly_yes]) == 1:
        return both[0]
    return the_only(general or mostly_yes) or Doubt(*(column.name for column in flags))


def _of_p_sample(sheet: Sheet, *, with_dwellings: bool) -> None:
    glance = sheet.glance
    counted = the_only(sheet.free_among(glance.named("times_counted")), needed=with_dwellings)
    if not sheet.decide("times_counted", counted if with_dwellings or not status_columns(glance, "match") else None):
        if not with_dwellings:
            sheet.decide("match", _status(sheet, "match", needed=True), needed=True)
        return
    sheet.decide("should_count", the_only(sheet.free_among(glance.named("should_count"))), needed=True)
    for key in ("dwelling", "non_private", "late_return", "non_contact"):
        sheet.decide(key, the_only(sheet.free_among(glance.named(key))), needed=with_dwellings and key == "dwelling")


def _of_match_list(sheet: Sheet) -> None:
    glance = sheet.glance
    named, flags = flag_pair(glance), covering_flags(glance)
    status = the_only([column.name for column in result_columns(glance)])
    if status is None and not named and not flags:
        status = the_only(
            sheet.free_among(status_columns(glance, "match") or status_columns(glance, "status")), needed=True
        )
    if sheet.decide("status", status) is None and not sheet.interview.choices[-1].is_open:
        for place, key in enumerate(("in_census", "in_survey")):
            sheet.decide(key, named[place].name if named else Doubt(*(column.name for column in flags)), needed=True)
    else:
        sheet.taken |= {column.name for column in named}
    # A flag of errors adds to the result, and does not replace it.
    statuses = [column for column in status_columns(glance, "correct") if not means(column.name, "erroneous")]
    sheet.decide("correct", the_only(sheet.free_among(statuses)))


def _of_lists(sheet: Sheet) -> None:
    glance = sheet.glance
    flags = [column for column in glance if column.is_yes_no and not column.concept]
    histories = [column.name for column in history_columns(glance) if len(flags) < 2 or means(column.name, "history")]
    if sheet.decide("history", the_only(histories)):
        _decide_occasions(sheet)
        return
    numbered = [column for column in flags if column.name[-1:].isdigit()]
    pair = flag_pair(glance) or (flags if len(flags) == 2 else numbered if len(numbered) == 2 else [])
    pair = pair or (covering_flags(glance) if not numbered else [])
    # Of three lists or more, the pair decides the estimate.
    doubt = Doubt(*(column.name for column in flags if not column.blank_share))
    census = [column.name for column in flags if means(column.name, "in_census") and not column.blank_share]
    first = sheet.decide("first", pair[0].name if pair else census[0] if len(census) == 1 else doubt, needed=True)
    second = sheet.decide("second", pair[1].name if pair else doubt, needed=True)
    if first and second:
        table = Shaped.of(glance.columns[first].table)
        lists = {name: status_meanings(table, name).values for name in (first, second)}
        sheet.taken |= set(
            other_lists(table, lists, {first, second, *(column.name for column in glance if column.concept)})
        )


def _decide_occasions(sheet: Sheet) -> None:
    """Of longer histories the first two places are used, as by a study file, and a warning gives every pair."""
    column = sheet.column("history")
    assert column
    length = max(len(history or "") for history in histories_of(column.table.frame[column.name])[1])
    if length > 2:
        pairs = {pair: f"Lists {pair[0]} and {pair[1]}" for pair in combinations(range(1, length + 1), 2)}
        key = (sheet.role, "occasions")
        sheet.section["occasions"] = list(
            sheet.interview.decide(key, "files", sheet.title, "The two lists to use", pairs, (1, 2))
        )


def _of_links(links: Sheet, sheets: Mapping[str, Sheet]) -> None:
    found = {role: id_pairs(links.glance, sheets[role].glance) for role in ("p_sample", "e_sample") if role in sheets}
    # The side that is clear goes first, and leaves the other column to the other side.
    for role in sorted(("p_sample", "e_sample"), key=lambda role: len(found.get(role, ())) != 1):
        pairs = [pair for pair in found.get(role, ()) if pair[0].name not in links.taken]
        spare = links.free_among(column for column in links.glance if column.is_identifier)
        name = links.decide(role, the_only(list(dict.fromkeys(ours.name for ours, _ in pairs)) or spare), needed=True)
        if role in sheets:
            own = [theirs.name for ours, theirs in found[role] if name in (None, ours.name)]
            own = own or [column.name for column in sheets[role].glance if column.is_unique]
            sheets[role].decide("id", the_only(list(dict.fromkeys(own))), needed=True)

    score = score_column(Shaped.of(links.glance.table))
    numbers = links.glance.columns[score].numbers if score in links.glance.columns else None
    if numbers is not None and numbers.min() < _SURE_SCORE:
        options = {0.0: f"All {len(numbers):,} pairs"}
        options |= {low: f"The {(numbers >= low).sum():,} with {score} of {low:g} or more" for low in _THRESHOLDS}
        threshold = links.interview.decide(
            ("links", "threshold"), "files", links.title, "Which pairs are links?", options, Doubt()
        )
        links.section["score"] = score
        if threshold is not None:
            links.section["threshold"] = threshold
