"""What demographic analysis says of each group: its total, or its sex ratio."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dse.arrays import Bools, Floats, Ints
from dse.models.dependence.counts import Counts
from dse.models.tables import Data, columns_of, repeated
from dse.problems import Problem, listing, note, raise_errors
from dse.reading.columns import Columns

RATIO = "men_per_100_women"


@dataclass(frozen=True, eq=False)
class KnownTotals:
    totals: Floats
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class SexRatios:
    """A group's total is `factor` times the estimate for the group `anchor`: its women, or else itself."""

    anchor: Ints
    factor: Floats
    problems: tuple[Problem, ...] = ()


Outside: TypeAlias = KnownTotals | SexRatios


def gives_ratios(columns: Columns) -> bool:
    return columns.has(RATIO) or (columns.has("men") and columns.has("women") and not columns.has("total"))


def outside_for_counts(data: Data, counts: Counts) -> Outside:
    columns = columns_of(data, "totals")

    def groups(name: str) -> Ints:
        labels = columns.labels(name)
        raise_errors(columns.problems)
        return counts.groups.get_indexer(np.asarray(labels))

    if gives_ratios(columns):
        return sex_ratios(columns, groups("men"), groups("women"), list(counts.groups))
    return known_totals(columns, groups("group"), list(counts.groups), "group")


def known_totals(columns: Columns, group: Ints, names: list[str], column: str | None, hint: str = "") -> KnownTotals:
    """`group` is each row's place among `names`, or -1."""
    values = columns.numbers("total", low=0)
    columns.report("out-of-range", "A total must be above 0.", "Correct it in the file.", "total", values == 0)
    _report_repeats(columns, column, repeated(group) & (group >= 0), hint)
    message = "The data have no such group, so this total is not used."
    columns.report("unknown-group", message, "Check its spelling.", column, group < 0, "warning")
    if missing := _others(names, group):
        message, remedy = f"There is no total for {listing(missing)}.", "Add a row for each, or check the spelling."
        columns.problems.append(Problem("missing-total", message, remedy, file=columns.table.name, column=column))
    raise_errors(columns.problems)
    totals = np.empty(len(names))
    totals[group[group >= 0]] = values[group >= 0]
    return KnownTotals(totals, tuple(columns.problems))


def sex_ratios(columns: Columns, men: Ints, women: Ints, names: list[str], hint: str = "") -> SexRatios:
    # The limits catch a ratio given for one woman rather than for 100.
    ratios = columns.numbers(RATIO, low=5, high=2000)
    for name, group in (("men", men), ("women", women)):
        columns.report("unknown-group", "The data have no such group.", "Check its spelling.", name, group < 0)
    named = np.concatenate([men, women])
    twice = repeated(named) & (named >= 0)
    _report_repeats(columns, "men", twice[: len(men)] | twice[len(men) :], hint)
    raise_errors(columns.problems)
    if left := _others(names, named):
        columns.problems.append(note("no-sex-ratio", f"There is no sex ratio for {listing(left)}: left as estimated."))
    anchor, factor = np.arange(len(names)), np.ones(len(names))
    anchor[men], factor[men] = women, ratios / 100
    return SexRatios(anchor, factor, tuple(columns.problems))


def _report_repeats(columns: Columns, column: str | None, rows: Bools, hint: str) -> None:
    columns.report("repeated-row", "A group is given more than once.", f"Give each one row. {hint}", column, rows)


def _others(names: list[str], named: Ints) -> list[str]:
    return [names[place] for place in np.setdiff1d(np.arange(len(names)), named)]
