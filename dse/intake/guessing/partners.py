"""Files that belong to another: a table of links, or one to be joined on its keys."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from dse.arrays import group_rows
from dse.intake.guessing.glance import Column, Glance
from dse.intake.guessing.vocabulary import means, stem_of
from dse.intake.shaping.keys import find_rows

_MOST_KEYS = 4
_MOST_KEY_CANDIDATES = 8
# Under another name, a key is only believed if it has this many values: any two columns may both hold 1, 2 and 3.
_FEWEST_VALUES_OF_A_KEY = 10


def id_pairs(links: Glance, persons: Glance) -> list[tuple[Column, Column]]:
    """The columns of `links` that name rows of `persons`, each with the column that does; the likeliest first."""
    pairs = []
    for ours in links:
        if ours.is_identifier or (ours.size > len(links) / 2 and means(ours.name, "id")):
            for theirs in persons:
                if theirs.size > 0.9 * len(persons) and (share := ours.share_in(theirs)) > 0.5:
                    same_side = any(
                        means(ours.name, side) and (means(theirs.name, side) or persons.is_called(side))
                        for side in ("in_survey", "in_census")
                    )
                    pairs.append(
                        ((ours.name == theirs.name, same_side, round(share, 2), means(theirs.name, "id")), ours, theirs)
                    )
    pairs.sort(key=lambda pair: pair[0], reverse=True)
    return [(ours, theirs) for rank, ours, theirs in pairs if rank == pairs[0][0]]


def is_links(glance: Glance, others: Sequence[Glance]) -> bool:
    identifiers = [column for column in glance if column.is_identifier or means(column.name, "id")]
    found = [pairs for other in others if (pairs := id_pairs(glance, other))]
    if len(identifiers) < 2 or not found:
        return False
    # A file of persons has each variable once, and a file of pairs has it for both sides or not at all.
    concepts = [column.concept for column in glance if column.concept]
    paired = all(concepts.count(concept) > 1 for concept in concepts)
    return paired and (len(found) > 1 or len(glance.columns) <= 4 or glance.is_called("links"))


def join_keys(table: Glance, other: Glance) -> list[tuple[str, str]]:
    """The fewest pairs of columns that tell the rows of `other` apart, and find one for nearly every row."""
    theirs = {stem_of(column.name): column for column in other}
    shared = [(own, theirs[stem_of(own.name)]) for own in table if stem_of(own.name) in theirs]
    shared = sorted(shared, key=lambda pair: -pair[1].size)[:_MOST_KEY_CANDIDATES]
    trials = [list(pairs) for size in range(1, _MOST_KEYS + 1) for pairs in combinations(shared, size)]
    trials += [
        [(own, key)]
        for key in other
        if key.is_unique and key.size >= _FEWEST_VALUES_OF_A_KEY and (key.numbers is None or key.is_whole)
        for own in table
        if own.size > key.size / 2 and not own.concept
    ]
    for pairs in trials:
        if len(group_rows([key.codes for _, key in pairs], len(pairs[0][1].codes))[1]) == len(pairs[0][1].codes):
            row = find_rows([own.text for own, _ in pairs], [key.text for _, key in pairs])[0]
            if (row >= 0).mean() > 0.8 and len(other.columns) > len(pairs):
                return [(own.name, key.name) for own, key in pairs]
    return []


def with_joined(table: Glance, other: Glance, keys: Sequence[tuple[str, str]]) -> Glance:
    """The table with the other's columns, blank where a row finds no partner. Loading the study reports that."""
    ours, theirs = [table.columns[own] for own, _ in keys], [other.columns[key] for _, key in keys]
    row = find_rows([column.text for column in ours], [column.text for column in theirs])[0]
    frame, labels = ours[0].table.frame.copy(deep=False), dict(table.table.value_labels)
    for column in other:
        if column not in theirs and not table.table.headers_like(column.name):
            frame[column.name] = column.text.take(row, allow_fill=True)
            if column.numbers is not None and len(column.numbers) == len(column.codes) and not column.is_whole:
                frame[column.name] = np.append(column.numbers, np.nan)[row]
            if column.name in other.table.value_labels:
                labels[column.name] = other.table.value_labels[column.name]
    return Glance(replace(table.table, frame=frame, value_labels=labels))
