"""A table whose columns are the levels of one variable or more, made a list of counts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from dse.intake.shaping.shaped import Shaped
from dse.problems import listing, refuse, suggestion
from dse.reading import Table, limits
from dse.reading.columns import Columns
from dse.reading.spelling import label_key

COUNT = "(count)"
Tokens = tuple[str, ...]
Levels = tuple[str, ...]
# A name with more words than this is a title, and trying every way to read it would take long.
_MOST_TOKENS = 20


def tokens_of(name: str) -> Tokens:
    """Words and numbers, whatever stands between them: F_00_04 gives f, 0 and 4."""
    found = re.findall(r"[^\W\d_]+|\d+|[+<>]", label_key(name))
    return tuple(str(int(token)) if token.isascii() and token.isdigit() else token for token in found)


def wide_columns(table: Table, wide: Mapping[str, Sequence[str]]) -> dict[Levels, str]:
    """The column of each combination of levels.

    Its name holds the levels in any order. Anything else in it, such as "Population", is the same in every one.
    """
    if prod(map(len, wide.values())) > len(table.frame.columns):
        message = f"'wide' asks for more columns than the {len(table.frame.columns):,} that there are."
        raise refuse("wide", message, "Each combination of its levels needs a column.", table.name)
    combinations = list(product(*wide.values()))
    if len(wide) == 1 and all(len(table.headers_like(level)) == 1 for (level,) in combinations):
        return _distinct(table, {levels: table.headers_like(levels[0])[0] for levels in combinations})
    known = [{tokens_of(level): level for level in levels} for levels in wide.values()]
    by_rest: dict[Tokens, dict[Levels, set[str]]] = {}
    for header in table.frame.columns:
        for levels, rest in _readings(tokens_of(header)[:_MOST_TOKENS], known):
            by_rest.setdefault(rest, {}).setdefault(levels, set()).add(header)
    complete = {rest: found for rest, found in by_rest.items() if len(found) == len(combinations)}
    if not complete:
        nearest = max(by_rest.values(), key=len, default={})
        missing = next(" ".join(levels) for levels in combinations if levels not in nearest)
        message = f"'wide' asks for a column '{missing}', and there is none."
        raise refuse("missing-column", message, suggestion(missing, table.frame.columns), table.name)
    choices = [complete[()]] if () in complete else list(complete.values())
    for levels in combinations:
        if len(headers := sorted(header for found in choices for header in found[levels])) > 1:
            message = f"'{' '.join(levels)}' could be any of the columns {listing(headers)}."
            raise refuse("wide", message, "Give the columns' whole names, or a second variable, in 'wide'.", table.name)
    return _distinct(table, {levels: next(iter(choices[0][levels])) for levels in combinations})


def _distinct(table: Table, columns: dict[Levels, str]) -> dict[Levels, str]:
    if len(set(columns.values())) < len(columns):
        raise refuse("wide", "'wide' names one column twice.", "Name each level once.", table.name)
    return columns


def _readings(tokens: Tokens, known: Sequence[Mapping[Tokens, str]]) -> Iterator[tuple[Levels, Tokens]]:
    """Each way to find one level of every variable among the tokens, with the tokens that are left."""
    if not known:
        yield (), tuple(filter(None, tokens))
        return
    for start in range(len(tokens)):
        for end in range(start + 1, len(tokens) + 1):
            if level := known[0].get(tokens[start:end]):
                # The empty token keeps the two sides from reading as one level.
                for others, rest in _readings((*tokens[:start], "", *tokens[end:]), known[1:]):
                    yield (level, *others), rest


def unpivoted(table: Shaped, wide: Mapping[str, Sequence[str]]) -> Shaped:
    """A row for each cell, with its variables' levels and its `COUNT`."""
    found, columns = wide_columns(table, wide), Columns(table)
    size, width = len(table.frame), len(found)
    others = table.frame.drop(columns=list(found.values()))
    limits.check_shape(size * width, len(others.columns) + len(wide) + 1, table.name)
    counts = np.column_stack([columns.numbers(header, low=0, counts=True) for header in found.values()])
    message = f"Each row gives {width:,} counts, by {listing(wide, quote='')}."
    table = table.noting(*columns.problems).reporting("cross-tab", message, "", None, np.ones(size, dtype=bool))

    row = np.repeat(np.arange(size), width)
    repeats = None if table.repeats is None else table.repeats[row]
    table = replace(table, frame=others.take(row), repeats=repeats, added=table.row_count * (width - 1))
    for place, name in enumerate(wide):
        table = table.with_column(
            name, pd.Categorical([levels[place] for levels in found]).take(np.tile(np.arange(width), size))
        )
    return table.with_column(COUNT, counts.ravel())
