"""A table of links, made the P sample's match status and the E sample's share of correct records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, group_rows
from dse.intake.shaping.keys import find_rows, key_columns, keys_in_words, numbered, occurs_twice
from dse.intake.shaping.matching.match_list import CORRECT, MATCH
from dse.intake.shaping.shaped import Shaped
from dse.problems import Severity
from dse.reading.columns import Columns
from dse.spec.roles import words_of
from dse.spec.table_sections import ESampleSection, LinksSection, PSampleSection

# With more of the links than this leading to no survey person, the files do not belong together.
_MOST_UNKNOWN = 0.1
_ROUNDING = 1e-6


def score_column(links: Shaped) -> str | None:
    """The column in which a linkage program such as Splink gives each pair's probability."""
    return next(
        (header for header in links.frame.columns if any(word.startswith("prob") for word in words_of(header))), None
    )


def accepted_links(links: Shaped, section: LinksSection) -> Shaped:
    """One row for each pair that is a link."""
    columns = Columns(links)
    if section.score and section.threshold is not None:
        low = ~(columns.numbers(section.score, needed=np.zeros(len(columns), dtype=bool)) >= section.threshold)
        message = f"The score is under {section.threshold:g}, so the pair is no link."
        links = links.noting(*columns.problems).reporting("low-score", message, "", links.header(section.score), low)
        links = links.without(low, "their score is too low")
    elif score := score_column(links):
        message = "The pair is more likely not to be one person, yet it counts as a link."
        remedy = "Set 'links.score' and 'links.threshold' to leave such pairs out."
        links = links.reporting("low-score", message, remedy, score, columns.numbers(score) < 0.5, "warning")

    person, record = (numbered(keys) for keys in _keys(links, section))
    one_sided = (person < 0) | (record < 0)
    again = pd.DataFrame({"person": person, "record": record}).duplicated().to_numpy() & ~one_sided
    links = links.reporting("one-sided-link", "The row has only one ID, so it is no link.", "", None, one_sided)
    links = links.reporting("repeated-link", "The link is listed again, and counts once.", "", None, again)
    links = links.without(one_sided, "they have one ID only").without(again[~one_sided], "they are repeats")

    shared = occurs_twice(record[~one_sided & ~again])
    if shared.any():
        message = (
            f"One census record is linked to two survey persons: {keys_in_words(links, section.e_sample, shared)}."
        )
        remedy = "Keep the right link. If the survey has the person twice, remove one of them."
        links.reporting("shared-record", message, remedy, links.header(section.e_sample[0]), shared, "error")
    return links


def _keys(links: Shaped, section: LinksSection) -> list[list[pd.Categorical]]:
    nowhere = np.zeros(len(links.frame), dtype=bool)
    return [key_columns(links, names, nowhere) for names in (section.p_sample, section.e_sample)]


def _rows_in(sample: Shaped, names: Sequence[str], wanted: list[pd.Categorical], unneeded: Bools | None = None) -> Ints:
    """The sample's row for each link, or -1."""
    keys = key_columns(sample, names, None if unneeded is None else ~unneeded)
    repeated = occurs_twice(numbered(keys))
    if repeated.any():
        message = f"The ID {keys_in_words(sample, names, repeated)} is on more than one row."
        remedy = "Give each person one row. If IDs start again in each household, name both columns in 'id'."
        sample.reporting("repeated-id", message, remedy, sample.header(names[0]), repeated, "error")
    return find_rows(wanted, keys)[0]


def with_matches(links: Shaped, section: LinksSection, table: Shaped, sample: PSampleSection) -> tuple[Shaped, Shaped]:
    """The links, and the P sample with its `MATCH`: 1 for anyone with a link, even to a record outside the E sample."""
    assert sample.id
    absent = Columns(table).statuses(sample.interview) == 0 if sample.interview else None
    row = _rows_in(table, sample.id, _keys(links, section)[0], absent)
    unknown, column = row < 0, links.header(section.p_sample[0])
    if unknown.any():
        message = (
            f"The ID {keys_in_words(links, section.p_sample, unknown)} is not in {table.name}, so the link is not used."
        )
        remedy = "Check that the files are of one run of the matching: a person whose ID is misspelt counts as missed."
        if unknown.sum() <= sum(table.left_out.values()):
            links = links.reporting(
                "unknown-id", message, "It may be among the rows that were left out.", column, unknown
            )
        else:
            severity: Severity = "error" if unknown.mean() > _MOST_UNKNOWN else "warning"
            links = links.reporting("unknown-id", message, remedy, column, unknown, severity)
    matched = np.isin(np.arange(len(table.frame)), row)
    return links, table.with_column(MATCH, matched.astype(np.float64)).calling(MATCH, sample.id[0])


def with_correct_shares(
    links: Shaped, section: LinksSection, table: Shaped, sample: ESampleSection
) -> tuple[Shaped, Shaped]:
    """The links, and the E sample with its `CORRECT`. Of k records linked to one person, each is 1/k correct."""
    assert sample.id
    persons, records = _keys(links, section)
    row = _rows_in(table, sample.id, records)
    outside, column = row < 0, links.header(section.e_sample[0])
    if outside.any():
        message = (
            f"The ID {keys_in_words(links, section.e_sample, outside)} is not in {table.name}, so it is taken for "
            "a census record outside the E sample."
        )
        remedy = "The survey person still counts as matched."
        links = links.reporting(
            "unknown-id", message, remedy, column, outside, "warning" if outside.mean() > _MOST_UNKNOWN else "note"
        )

    person = group_rows([key.codes for key in persons], len(row))[0]
    share = np.full(len(table.frame), np.nan)
    share[row[~outside]] = 1 / np.bincount(person)[person[~outside]]
    table = table.with_duplicates(share < 1)
    if not sample.correct:
        message = "The record is one of several that are linked to one person, and they share one correct count."
        table = table.reporting("duplicates", message, "", table.header(sample.id[0]), share < 1)
        return links, table.with_column(CORRECT, np.nan_to_num(share, nan=1.0)).calling(CORRECT, sample.id[0])

    columns = Columns(table)
    given = columns.statuses(sample.correct, needed=np.zeros(len(share), dtype=bool), allow_out_of_scope=True)
    correct = np.where(np.isnan(given), share, given)
    counted = np.bincount(person[~outside], correct[row[~outside]], len(person))
    twice = np.isin(np.arange(len(share)), row[~outside & (counted[person] > 1 + _ROUNDING)])
    message = (
        "These records are linked to one person, and more than one of them is marked correct, as which they count."
    )
    remedy = "Mark all but one as erroneous, or leave their status blank to share one correct count."
    table = table.noting(*columns.problems).reporting(
        "duplicates", message, remedy, table.header(sample.correct), twice, "warning"
    )
    table = table.within(~columns.out_of_scope(sample.correct)).with_duplicates(columns.duplicates(sample.correct))
    return links, table.with_column(CORRECT, correct).calling(CORRECT, sample.correct)
