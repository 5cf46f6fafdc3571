"""Which columns are covariates and areas, and which column holds each in the other files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.intake.guessing.deciding.cross_tabs import Dimension, unnamed
from dse.intake.guessing.glance import Column
from dse.intake.guessing.interview import Doubt
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means, sexes_of, stem_of
from dse.reading import Table
from dse.spec.roles import words_of

GROUP = "Variables"
KINDS = {
    "continuous": "A continuous covariate",
    "categorical": "A categorical covariate",
    "areas": "An area to report on",
    "both": "An area, and a covariate too",
    None: "Not used",
}
_KIND_HELP = (
    "Rates change smoothly along a continuous covariate, such as age, and may differ between "
    "categories. An area is only reported on."
)
_MOST_CATEGORIES = 12
_MOST_BLANK = 0.1
_ALIKE = 0.8
# How sure it is that two columns are one variable, from the surest down.
_NAME_AND_VALUES, _TELLING_VALUES, _NAME_ALONE, _CODES_ALONE = 4, 3, 2, 1


@dataclass(frozen=True)
class DraftVariable:
    name: str
    kind: str
    columns: Mapping[str, Column]  # by role


def as_columns(dimensions: Sequence[Dimension]) -> list[Column]:
    """A cross-tab's dimensions as if they were columns, so that they can be paired like any other."""
    names = [dimension.concept or unnamed(place) for place, dimension in enumerate(dimensions)]
    return [
        Column(Table("", pd.DataFrame({name: one.levels})), name) for name, one in zip(names, dimensions, strict=True)
    ]


def _likeness(ours: Column, theirs: Column) -> int:
    concepts = {ours.concept, theirs.concept} - {None}
    if len(concepts) > 1 or (theirs.is_identifier and not theirs.rows):
        return 0
    named = stem_of(ours.name) == stem_of(theirs.name) or (
        ours.concept == theirs.concept and ours.concept in ("age", "sex")
    )
    if ours.is_banded or theirs.is_banded:
        fits = ours.is_continuous and theirs.is_continuous
        likely = fits and (concepts == {"age"} or _looks_like_ages(ours) or _looks_like_ages(theirs))
        return _NAME_AND_VALUES if named and fits else _TELLING_VALUES if likely else 0
    if ours.share_in(theirs) < _ALIKE:
        return _NAME_ALONE if named else _TELLING_VALUES if _within_words(ours, theirs) else 0
    if named or (ours.concept == theirs.concept == "area" and ours.size > theirs.size / 2):
        return _NAME_AND_VALUES
    if ours.size < theirs.size / 2 and (ours.numbers is not None or theirs.is_continuous):
        return 0  # 1, 2 and 3 are among anyone's ages
    return _CODES_ALONE if ours.is_yes_no or (ours.numbers is not None and not ours.is_continuous) else _TELLING_VALUES


def _looks_like_ages(column: Column) -> bool:
    numbers = column.numbers
    return (
        numbers is not None
        and column.is_whole
        and bool(numbers.min() <= 18 and 50 <= np.quantile(numbers, 0.99) <= 110)
    )


def _within_words(ours: Column, theirs: Column) -> bool:
    return (
        ours.numbers is None
        and 1 < ours.size <= 200
        and len(same_labels(list(ours.labels.values()), list(theirs.labels.values()))) == ours.size
    )


def same_labels(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """For those of our labels that plainly are one of theirs: the same sex, or the same words with more round them."""
    our_sexes, their_sexes = sexes_of(ours), sexes_of(theirs)
    words = {label: f" {' '.join(words_of(label))} " for label in (*ours, *theirs)}
    found = {}
    for label in ours:
        alike = [other for other in theirs if label in our_sexes and their_sexes.get(other) == our_sexes[label]]
        alike = alike or [other for other in theirs if words[other] == words[label]]
        if not alike and len(label) > 3 and not label.isdigit():
            alike = [other for other in theirs if words[label] in words[other]]
        if len(alike) == 1:
            found[label] = alike[0]
    twice = {other for other in found.values() if list(found.values()).count(other) > 1}
    return {label: other for label, other in found.items() if other not in twice}


def _partners(ours: Sequence[Column], theirs: Sequence[Column]) -> dict[str, str | Doubt]:
    """For each of our columns, theirs, pairing the surest first."""
    likeness = {(own.name, other.name): score for own in ours for other in theirs if (score := _likeness(own, other))}
    found: dict[str, str | Doubt] = {}
    for level in (_NAME_AND_VALUES, _TELLING_VALUES, _NAME_ALONE, _CODES_ALONE):
        pairs = [
            pair
            for pair, score in likeness.items()
            if score == level and pair[0] not in found and pair[1] not in found.values()
        ]
        for own in dict.fromkeys(own for own, _ in pairs):
            options = [other for name, other in pairs if name == own]
            options = [other for other in options if stem_of(other) == stem_of(own)] or options
            rivals = [name for name, other in pairs if other == options[0] and name != own]
            if (
                rivals
                and stem_of(own) != stem_of(options[0])
                and any(stem_of(name) == stem_of(options[0]) for name in rivals)
            ):
                continue
            sure = len(options) == 1 and (not rivals or stem_of(own) == stem_of(options[0]))
            found[own] = options[0] if sure else Doubt(*options)
    return found


def _can_be_a_variable(column: Column, sheet: Sheet) -> bool:
    if (
        column.size < 2
        or column.is_identifier
        or (column.size > _MOST_CATEGORIES and means(column.name, "household") and not column.is_whole)
    ):
        return False
    if "times_counted" in sheet.section and means(column.name, "in_census"):
        return False
    # A column that repeats the status, such as "found on", would put all the matches in one group.
    statuses = [
        one
        for key in ("match", "status", "first", "second", "history", "in_census", "in_survey")
        if (one := sheet.column(key))
    ]
    few_rows = len(column.codes) < 2 * column.size
    return few_rows or column.concept is not None or not any(column.determines(status) == 1 for status in statuses)


def _kind(column: Column, survey: Sheet) -> str | None:
    cluster = survey.column("cluster")
    if column.blank_share > _MOST_BLANK:
        return None
    if column.is_continuous and not (cluster and cluster.determines(column) == 1):
        return "continuous"
    is_place = cluster is not None and column.size > 3 and cluster.determines(column) == 1
    if column.concept == "area" or is_place:
        return "areas"
    if column.size <= _MOST_CATEGORIES:
        return "categorical"
    return "areas" if column.size <= len(column.codes) / 10 else None


def _name(column: Column, partners: Sequence[Column], taken: Sequence[str]) -> str:
    concepts = [one.concept for one in (column, *partners) if one.concept in ("age", "sex")]
    names = [
        *concepts,
        stem_of(column.name) if column.name.isascii() and not column.name.islower() else None,
        column.name,
    ]
    return next((name for name in names if name and name not in taken), f"{column.name}_2").replace(":", " ")


def paired_columns(survey: Sheet, other: Sheet, extra: Sequence[Column] = ()) -> dict[str, str | Doubt]:
    ours = [column for column in survey.free if _can_be_a_variable(column, survey)]
    counts = [
        column
        for column in other.free
        if other.role == "census" and means(column.name, "count") and not column.concept and column.numbers is not None
    ]
    return _partners(ours, [*(column for column in other.free if column not in counts), *extra])


def decide_variables(survey: Sheet, others: Sequence[Sheet], extra: Sequence[Column]) -> list[DraftVariable]:
    """`extra` are the census's dimensions, if it is a cross-tab."""
    interview, variables = survey.interview, list[DraftVariable]()
    partners = {other.role: paired_columns(survey, other, extra if other.role == "census" else ()) for other in others}
    for column in [
        column
        for column in survey.glance
        if column.name not in survey.taken or column.name == survey.section.get("stratum")
    ]:
        everywhere = (
            column.name not in survey.taken
            and _can_be_a_variable(column, survey)
            and all(column.name in found for found in partners.values())
        )
        key = ("variable", column.name)
        guess = _kind(column, survey) if everywhere else None
        if not (kind := interview.decide(key, "files", GROUP, column.name, KINDS, guess, _KIND_HELP)):
            continue
        columns = {survey.role: column}
        for other in others:
            available = other.glance.columns | {one.name: one for one in extra if other.role == "census"}
            options: dict[str | None, str] = {name: name for name in available} | {None: "None: leave the variable out"}
            title = f"{column.name} in {other.title}"
            partner = partners[other.role].get(column.name) or (column.name if column.name in available else Doubt())
            if name := interview.decide(("partner", other.role, column.name), "files", GROUP, title, options, partner):
                columns[other.role] = available[name]
        if len(columns) == len(others) + 1:
            name = interview.answers.get(("name", column.name)) or _name(
                column, list(columns.values()), [one.name for one in variables]
            )
            variables.append(DraftVariable(name, kind, columns))
            for sheet in (survey, *others):
                sheet.taken.add(columns[sheet.role].name)
    return variables
