"""What demographic analysis says of each group: its total, or its sex ratio."""

from dataclasses import dataclass, replace

import numpy as np

from dse.arrays import Bools, Floats, Ints
from dse.models.dependence.counts import Counts
from dse.models.matching import KnownLabels, value_labels
from dse.models.tables import Data, columns_of, repeated
from dse.problems import Problem, listing, note, raise_errors
from dse.reading.columns import Columns

RATIO = "men_per_100_women"
# Twenty to one either way, which catches a ratio given for one woman rather than for 100.
_LEAST_RATIO, _MOST_RATIO = 5, 2000


@dataclass(frozen=True, eq=False)
class Outside:
    """A group's total is `known`, plus `factor` times the estimate for the group `anchor`.

    Outside totals are all `known`. Under sex ratios the anchor of men is their women, and that of others themselves.
    """

    known: Floats
    anchor: Ints
    factor: Floats
    from_ratios: bool
    problems: tuple[Problem, ...] = ()

    def totals(self, estimates: Floats) -> Floats:
        return self.known + self.factor * estimates[self.anchor]

    def without(self, counted: Floats) -> "Outside":
        """For the rest of each group, once those `counted` are set aside from both its total and its estimate."""
        return replace(self, known=self.totals(counted) - counted)


def gives_ratios(columns: Columns) -> bool:
    return columns.has(RATIO) or (columns.has("men") and columns.has("women") and not columns.has("total"))


def outside_for_counts(data: Data, counts: Counts) -> Outside:
    columns = columns_of(data, "totals", ("total",))
    known = KnownLabels(counts.groups, counts.table.name, value_labels(counts.table, "group"))

    def groups(name: str) -> Ints:
        labels = columns.labels(name)
        raise_errors(columns.problems)
        return known.find(columns, name, labels)

    if gives_ratios(columns):
        return sex_ratios(columns, groups("men"), groups("women"), list(counts.groups))
    return known_totals(columns, groups("group"), list(counts.groups), "group")


def known_totals(columns: Columns, group: Ints, names: list[str], column: str | None, hint: str = "") -> Outside:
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
    return Outside(
        totals, np.arange(len(names)), np.zeros(len(names)), from_ratios=False, problems=tuple(columns.problems)
    )


def sex_ratios(columns: Columns, men: Ints, women: Ints, names: list[str], hint: str = "") -> Outside:
    ratios = columns.numbers(RATIO, low=_LEAST_RATIO, high=_MOST_RATIO)
    for name, group in (("men", men), ("women", women)):
        columns.report("unknown-group", "The data have no such group.", "Check its spelling.", name, group < 0)
    named = np.concatenate([men, women])
    twice = repeated(named) & (named >= 0)
    _report_repeats(columns, "men", twice[: len(men)] | twice[len(men) :], hint)
    raise_errors(columns.problems)
    if left := _others(names, named):
        columns.problems.append(note("no-sex-ratio", f"There is no sex ratio for {listing(left)}: left as estimated."))
    anchor = np.arange(len(names))
    anchor[men] = women
    factor = np.ones(len(names))
    factor[men] = ratios / 100
    return Outside(np.zeros(len(names)), anchor, factor, from_ratios=True, problems=tuple(columns.problems))


def _report_repeats(columns: Columns, column: str | None, rows: Bools, hint: str) -> None:
    columns.report("repeated-row", "A group is given more than once.", f"Give each one row. {hint}", column, rows)


def _others(names: list[str], named: Ints) -> list[str]:
    return [names[place] for place in np.setdiff1d(np.arange(len(names)), named)]
