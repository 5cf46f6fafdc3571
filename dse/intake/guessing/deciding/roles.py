"""What each file is."""

from collections.abc import Mapping

import numpy as np

from dse.intake.guessing.glance import MOST_CODES, Column, Glance
from dse.intake.guessing.interview import Doubt, Interview
from dse.intake.guessing.partners import id_pairs, is_links, join_keys
from dse.intake.guessing.stacked import parts_of
from dse.intake.guessing.vocabulary import means
from dse.intake.shaping.matching.lists import histories_of
from dse.intake.shaping.matching.match_words import usual_result
from dse.reading.statuses import status_meanings

BOTH, JOINED, UNUSED = "both_samples", "joined", "unused"
SURVEYS = ("match_list", "p_sample", "lists")
ROLE_WORDS = {
    "match_list": "A match list: survey persons and census records together",
    "p_sample": "The P sample: the persons whom the survey found",
    "e_sample": "The E sample: the census records that were checked",
    BOTH: "Both samples, with a column or two that tell their rows apart",
    "links": "Links between survey persons and census records",
    "census": "The census: counts, or all its records",
    JOINED: "More columns for another file, such as weights",
    "lists": "Two lists, or capture histories",
    "dwellings": "The survey's dwellings",
    "census_dwellings": "The census's counts of dwellings",
    UNUSED: "Not used",
}
Guess = str | Doubt


def history_columns(glance: Glance) -> list[Column]:
    found = []
    for column in glance:
        if 2 < column.size <= 1024 and column.text.categories.str.fullmatch(r"[01 ,;'-]{1,60}(\.0)?").all():
            histories = histories_of(column.table.frame[column.name])[1]
            found += [column] if all(histories) and len(histories[0] or "") > 1 else []
    return found


def result_columns(glance: Glance) -> list[Column]:
    """Those whose words say that some rows are the survey's alone and others the census's."""
    found = []
    for column in glance:
        results = {usual_result(label) for label in column.labels.values()} if column.size <= MOST_CODES else set()
        if "survey only" in results and results & {"census only", "erroneous"}:
            found.append(column)
    return found


def status_columns(glance: Glance, meaning: str) -> list[Column]:
    """Those named so that hold codes, or probabilities."""
    return [
        column
        for column in glance.named(meaning)
        if column.size <= MOST_CODES or (column.numbers is not None and np.median(column.numbers) <= 1)
    ]


def flag_pair(glance: Glance) -> list[Column]:
    """Two columns of yes and no that say who is in the census and who in the survey, by their names."""
    sides = [
        [column for column in glance.named(side) if column.size <= 5 and not column.concept]
        for side in ("in_census", "in_survey")
    ]
    sides = [[column for column in side if column.is_yes_no] or side for side in sides]
    return [side[0] for side in sides] if all(sides) and sides[0][0] is not sides[1][0] else []


def covering_flags(glance: Glance) -> list[Column]:
    """Two columns of yes and no of which every row has at least one, as the rows of two lists do."""
    flags = [(column, status_meanings(column.table, column.name).values) for column in glance if column.is_yes_no]
    for place, (first, ours) in enumerate(flags):
        for second, theirs in flags[place + 1 :]:
            if ((ours == 1) | (theirs == 1)).all() and ((ours == 1) & (theirs == 1)).any() and len(ours) > 2:
                return [first, second]
    return []


def _is_designed(glance: Glance) -> bool:
    return any(glance.named(meaning) for meaning in ("weight", "cluster", "correct"))


def _by_own_columns(glance: Glance, *, alone: bool) -> Guess | None:
    """The role, if a status gives it away."""
    if result_columns(glance) and not (alone and covering_flags(glance) and not _is_designed(glance)):
        return "match_list"
    if glance.named("times_counted"):
        return "p_sample" if glance.named("should_count") or not glance.named("dwelling") else "dwellings"
    if flag_pair(glance):
        return "lists" if alone and not _is_designed(glance) else "match_list"
    if alone:
        plain_lists = covering_flags(glance) and not _is_designed(glance)
        if (
            history_columns(glance)
            or plain_lists
            or (sum(column.is_yes_no for column in glance) > 1 and not status_columns(glance, "match"))
        ):
            return "lists"
        return Doubt("match_list", "lists")
    matches, corrects = (status_columns(glance, meaning) for meaning in ("match", "correct"))
    if matches and corrects:
        sides = [role for role in ("p_sample", "e_sample") if glance.is_called(role)]
        return sides[0] if len(sides) == 1 else Doubt("match_list", "p_sample", "e_sample")
    if corrects:
        return "e_sample"
    if matches:
        return "e_sample" if glance.is_called("e_sample") and not glance.is_called("p_sample") else "p_sample"
    return None


def _by_company(name: str, glances: Mapping[str, Glance], known: Mapping[str, Guess]) -> Guess:
    """The role of a file with no telling status, from what the others are."""
    glance, roles = glances[name], list(known.values())
    links = [glances[other] for other, role in known.items() if role == "links"]
    if links and (pairs := id_pairs(links[0], glance)):
        names = [column.name for column in pairs[0]]
        survey = glance.is_called("p_sample") or any(means(one, "in_survey") for one in names)
        census = (
            glance.is_called("e_sample") or glance.is_called("census") or any(means(one, "in_census") for one in names)
        )
        if survey != census:
            return "p_sample" if survey else "e_sample"
        return "p_sample" if "e_sample" in roles else Doubt("p_sample", "e_sample")
    if {"p", "e", "population"} <= glance.columns.keys():
        return UNUSED  # the truth that comes with a made-up study
    if "dwellings" in roles and glance.is_called("dwelling"):
        return "census_dwellings"
    counted = any(column.numbers is not None and not means(column.name, "weight") for column in glance.named("count"))
    persons = [other for other in glances.values() if len(other) >= len(glance) and other is not glance]
    if (_is_designed(glance) or not (counted or glance.is_called("census"))) and any(
        _extends(glance, other) for other in persons
    ):
        return JOINED
    if glance.named("weight") or glance.named("cluster") or (glance.named("status") and not counted):
        sides = [role for role in ("p_sample", "e_sample") if glance.is_called(role) and role not in roles]
        if len(sides) == 1:
            return sides[0]
        if not glance.is_called("census"):
            return Doubt("p_sample", "e_sample", "match_list")
    for role in ("p_sample", "e_sample"):
        if glance.is_called(role) and role not in roles and not counted and not glance.is_called("census"):
            return role
    return "census"


def _extends(glance: Glance, other: Glance) -> bool:
    """A census is also found by its variables, so a file to be joined has a key that is none."""
    keys = [glance.columns[key] for _, key in join_keys(other, glance)]
    return bool(keys) and (_is_designed(glance) or any(not key.concept and key.size > MOST_CODES / 2 for key in keys))


def _may_hold_both_sides(glance: Glance) -> bool:
    """A lone sample whose status has several unknown codes may be a match list, and as a P sample would mislead."""
    statuses = status_columns(glance, "match") or status_columns(glance, "status")
    results = {usual_result(label) for column in statuses for label in list(column.labels.values())[:MOST_CODES]}
    if results & {"census only", "erroneous", "duplicate"}:
        return True
    coded = [column for column in statuses if 2 < column.size <= MOST_CODES and not column.is_yes_no]
    return bool(coded and any(column.numbers is None or column.is_whole for column in coded)) or bool(
        covering_flags(glance)
    )


def decide_roles(glances: Mapping[str, Glance], interview: Interview) -> dict[str, str | None]:
    guesses: dict[str, Guess] = {}
    for name, glance in glances.items():
        others = [other for other in glances.values() if other is not glance]
        if not glance.columns:
            guesses[name] = UNUSED
        elif (answer := interview.answers.get(("role", name))) in _roles_for(glance):
            guesses[name] = answer
        elif parts_of(glance) and others and not result_columns(glance):
            guesses[name] = BOTH
        elif is_links(glance, others):
            guesses[name] = "links"
        elif role := _by_own_columns(glance, alone=not others):
            guesses[name] = role
    for name in glances:
        guesses[name] = guesses.get(name) or _by_company(name, glances, guesses)

    roles = list(guesses.values())
    for name, role in guesses.items():
        if isinstance(role, str) and role not in (JOINED, UNUSED) and roles.count(role) > 1:
            guesses[name] = Doubt(role)
        elif role == "p_sample" and not {"e_sample", "links", "dwellings"} & set(roles):
            plain = glances[name].named("times_counted") or not _may_hold_both_sides(glances[name])
            guesses[name] = role if plain else Doubt("match_list", "p_sample")
    return {
        name: interview.decide(("role", name), "files", name, f"What is {name}?", _roles_for(glance), guesses[name])
        for name, glance in glances.items()
    }


def _roles_for(glance: Glance) -> dict[str, str]:
    return {role: words for role, words in ROLE_WORDS.items() if role != BOTH or parts_of(glance)}
