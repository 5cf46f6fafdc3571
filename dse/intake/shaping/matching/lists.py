"""Two lists from capture histories, and what the other lists of a file would have given."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from dse.arrays import Floats
from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem, listing
from dse.reading.columns import Columns
from dse.reading.spelling import as_text
from dse.reading.totals import amount_of
from dse.spec.table_sections import ListsSection

MOST_LISTS = 30
_MOST_PAIRS_NAMED = 15
_NUMBERED = re.compile(r"(.*?)[ _.]?([0-9]+|(?<=[ _.])[a-z])", re.IGNORECASE)


def histories_of(column: pd.Series) -> tuple[pd.Categorical, list[str | None]]:
    """The column's values, and each as a history in full: a spreadsheet makes 01 into 1. None if it is no history."""
    text = as_text(column)
    digits = [re.sub(r"[\s,;'\"-]|\.0$", "", value) for value in text.categories]
    valid = [one if re.fullmatch(rf"[01]{{1,{MOST_LISTS}}}", one) else None for one in digits]
    length = max((len(one) for one in valid if one), default=0)
    return text, [one.zfill(length) if one else None for one in valid]


def with_two_lists(table: Shaped, section: ListsSection, used: Collection[str]) -> tuple[Shaped, ListsSection]:
    if section.history:
        table, lists = _from_histories(table, section, section.history)
        first, second = (list(lists)[place - 1] for place in section.occasions)
        for name in (first, second):
            table = table.with_column(name, lists[name]).calling(name, section.history)
    else:
        assert section.first and section.second
        first, second = section.first, section.second
        lists = _from_flags(table, section, used)
    if len(lists) > 2:
        persons = amount_of(table, [section.count]) if section.count else np.ones(len(table.frame))
        table = _with_pairs(table, pair_estimates(lists, persons), first, second, len(lists))
    return table, section.model_copy(update={"first": first, "second": second, "history": None})


def _from_histories(table: Shaped, section: ListsSection, column: str) -> tuple[Shaped, dict[str, Floats]]:
    header = table.header(column)
    text, histories = histories_of(table.frame[header])
    faulty = [value for value, history in zip(text.categories, histories, strict=True) if history is None]
    message = f"A history is a 1 or a 0 for each list, as in 10: found {listing(faulty) or 'a blank'}."
    table.reporting(
        "not-a-history",
        message,
        "Correct it in the file.",
        header,
        np.asarray(text.isin(faulty) | text.isna()),
        "error",
    )
    length = len(histories[0] or "") if histories else 0
    if length < max(section.occasions):
        message = f"The histories tell of {length} of the lists, and list {max(section.occasions)} is asked for."
        table.noting(
            Problem("not-a-history", message, "Check the column, and 'occasions'.", file=table.name, column=header)
        )
    short = [
        value for value, history in zip(text.categories, histories, strict=True) if len(value) < len(history or "")
    ]
    message = (
        f"The history has lost its leading zeros, so {listing(short, 1)} is read as "
        f"'{''.join(short[:1]).zfill(length)}'."
    )
    table = table.reporting("short-history", message, "", header, np.asarray(text.isin(short)))
    flags = np.array([[float(digit) for digit in history or ""] for history in histories])[text.codes]
    return table, {f"list {place + 1}": flags[:, place] for place in range(length)}


def _from_flags(table: Shaped, section: ListsSection, used: Collection[str]) -> dict[str, Floats]:
    assert section.first and section.second
    columns = Columns(table)
    lists = {name: columns.statuses(name) for name in (section.first, section.second)}
    if section.others is not None:
        others = Columns(table)
        lists |= {name: others.statuses(name, fractions=False) for name in section.others}
        table.noting(*others.problems)
        return lists
    taken = {header for name in used for header in table.headers_like(name)}
    return lists | other_lists(table, lists, taken)


def other_lists(table: Shaped, lists: Mapping[str, Floats], taken: Collection[str]) -> dict[str, Floats]:
    """The columns of yes and no that are numbered like the two lists, or that account for the persons on neither."""
    flags = {}
    for header in table.frame.columns.drop_duplicates(keep=False):
        if header not in taken and table.frame[header].nunique() == 2:
            values = Columns(table).statuses(header)
            if np.isin(values, (0, 1)).all():
                flags[header] = values
    stems = {found[1].casefold() for name in lists if (found := _NUMBERED.fullmatch(name))}
    numbered = {
        name: values
        for name, values in flags.items()
        if (found := _NUMBERED.fullmatch(name)) and found[1].casefold() in stems
    }
    neither = np.all([values == 0 for values in lists.values()], axis=0)
    if numbered or not flags or not neither.any():
        return numbered
    return flags if np.any([values[neither] for values in flags.values()], axis=0).mean() > 0.5 else {}


def pair_estimates(lists: Mapping[str, Floats], persons: Floats) -> pd.DataFrame:
    """Petersen's estimate from each pair of lists, with everyone pooled."""
    rows = []
    for first, second in combinations(lists, 2):
        ours, theirs = (np.nan_to_num(lists[name]) for name in (first, second))
        on_first, on_second, on_both = (persons @ flags for flags in (ours, theirs, ours * theirs))
        estimate = on_first * on_second / on_both if on_both else np.nan
        rows.append((first, second, on_first, on_second, on_both, estimate))
    return pd.DataFrame(rows, columns=["first_list", "second_list", "on_first", "on_second", "on_both", "estimate"])


def _with_pairs(table: Shaped, pairs: pd.DataFrame, first: str, second: str, count: int) -> Shaped:
    figures = [
        f"{pair.first_list} with {pair.second_list} {f'{pair.estimate:,.0f}' if pair.on_both else 'none'}"
        for pair in pairs.itertuples()
    ]
    message = (
        f"The file has {count} lists, and only two are used: '{first}' and '{second}'. Pooled, the pairs give "
        f"{listing(figures, _MOST_PAIRS_NAMED, quote='')}."
    )
    remedy = "If they differ much, the lists are not independent, and no one pair can be trusted."
    return replace(table.noting(Problem("more-lists", message, remedy, "warning", table.name)), list_pairs=pairs)
