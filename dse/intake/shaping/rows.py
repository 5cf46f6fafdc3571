"""Choosing rows by the file's own values, and filling in labels that stand only on the first of their rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, group_rows
from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem, listing
from dse.reading.spelling import as_text, code_key
from dse.spec.file_section import TableSection

_MOST_VALUES_NAMED = 12


def rows_with(table: Shaped, name: str, values: Sequence[str]) -> tuple[Bools, list[str]]:
    """The rows that have one of the values, as a code or as its label ("" is a blank); and the values in no row."""
    header = table.header(name)
    text, value_labels = as_text(table.frame[header]), table.value_labels.get(header, {})
    codes = [*text.categories, ""]
    forms = [(code_key(code), code_key(value_labels.get(code, code))) for code in codes]
    chosen, absent = np.zeros(len(codes), dtype=bool), []
    for value in values:
        # A file that has both 01 and 1 means two things by them.
        if (
            value in codes
            and any(code_key(value) == code_key(other) for other in codes if other != value)
            and value.isdigit()
        ):
            found = [code == value for code in codes]
        else:
            key = code_key(value)
            found = [key in form for form in forms]
        chosen |= found
        if not any(found):
            absent.append(value)
    return chosen[text.codes], absent


def chosen_rows(table: Shaped, key: str, name: str, values: Sequence[str]) -> tuple[Shaped, Bools]:
    """As `rows_with`. A value that no row has may be a slip of the pen, so it is reported."""
    rows, absent = rows_with(table, name, values)
    if absent:
        present = listing(as_text(table.column(name)).categories, _MOST_VALUES_NAMED)
        problem = Problem(
            "no-such-value",
            f"'{key}' names {listing(absent)}, which no row has.",
            f"The column has {present}.",
            "error" if key == "keep" and not rows.any() else "warning",
            table.name,
            table.header(name),
        )
        table = table.noting(problem)
    return table, rows


def filtered(table: Shaped, section: TableSection, names: Sequence[str]) -> Shaped:
    """Without the rows that `keep` and `drop` rule out by these columns."""
    unwanted = []
    for key, rules in (("keep", section.keep), ("drop", section.drop)):
        for name in (name for name in rules if name in names):
            table, rows = chosen_rows(table, key, own_name(table, section, name), rules[name])
            reason = f"{name} is {'not ' if key == 'keep' else ''}{_one_of(rules[name])}"
            unwanted.append((~rows if key == "keep" else rows, reason))
    remaining = np.ones(len(table.frame), dtype=bool)
    for rows, reason in unwanted:
        table = table.reporting("filtered", f"Left out, since {reason}.", "", None, rows[remaining])
        table = table.without(rows[remaining], reason)
        remaining &= ~rows
    return table


def own_name(table: Shaped, section: TableSection, name: str) -> str:
    """A rule may name a column as the file does, or by its variable."""
    return name if name in table.frame.columns else section.columns.get(name, name)


def _one_of(values: Sequence[str]) -> str:
    quoted = [f"'{value}'" if value else "blank" for value in values]
    return " or ".join(quoted) if len(values) <= 2 else f"one of {listing(quoted, quote='')}"


def with_unadjusted(table: Shaped, section: TableSection, rules: Mapping[str, Sequence[str]]) -> Shaped:
    """Marks the rows that meet any of the rules."""
    if not rules:
        return table
    marked = np.zeros(len(table.frame), dtype=bool)
    for name, values in rules.items():
        table, rows = chosen_rows(table, "unadjusted", own_name(table, section, name), values)
        marked |= rows
    message = "The survey does not cover these rows, so they enter the census and the estimate as counted."
    return replace(table.reporting("unadjusted", message, "", None, marked), unadjusted=marked)


def filled_down(table: Shaped, names: Sequence[str]) -> Shaped:
    for name in names:
        column = table.column(name)
        message = "The label is blank, so the one above it is taken."
        remedy = "If these are not known, set 'fill_down' to no column."
        table = table.reporting("filled-down", message, remedy, table.header(name), column.isna().to_numpy())
        table = table.with_column(table.header(name), column.ffill(), table.value_labels.get(table.header(name)))
    return table


def stub_columns(table: Shaped, amounts: Sequence[str]) -> list[str]:
    """The columns whose labels plainly head blocks of rows, as in a printed table.

    Such a column starts with a label, has a blank under nearly each, and once it is filled no two rows are alike.
    """
    frame = table.frame
    if len(frame) < 4 or not frame.columns.is_unique or table.repeats is not None:
        return []
    counted = {header for name in amounts for header in table.headers_like(name)}
    headers = [header for header in frame.columns if header not in counted]
    stubs = [header for header in headers if _heads_blocks(frame[header])]
    if not stubs or len(stubs) == len(headers):
        return []
    codes = [pd.factorize(frame[header].ffill() if header in stubs else frame[header])[0] for header in headers]
    return stubs if len(group_rows(codes, len(frame))[1]) == len(frame) else []


def _heads_blocks(column: pd.Series) -> bool:
    filled = column.notna().to_numpy()
    if not filled[0] or filled.all() or filled.sum() < 2:
        return False
    starts = np.flatnonzero(filled)
    lengths = np.diff(starts, append=len(filled))
    labels = column.to_numpy()[starts]
    # A total may stand alone. The other blocks are of one length, give or take a missing row.
    blocks = lengths[lengths > 1]
    regular = len(blocks) >= 2 and len(blocks) >= len(lengths) - 2 and 2 * blocks.min() >= blocks.max()
    return bool(regular and (labels[1:] != labels[:-1]).all())
