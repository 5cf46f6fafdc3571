"""The part of the population that a study is about.

A sample keeps its rows that are out of scope, with no weight, since a domain's variance needs every cluster.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from dse.arrays import Bools, Floats
from dse.intake.shaping.shaped import Shaped
from dse.problems import listing, refuse, suggestion
from dse.reading.columns import Columns
from dse.reading.spelling import cell_text, code_key
from dse.reading.totals import amount_of
from dse.spec.study_spec import Spec
from dse.study.defaults import OLDEST_AGE

# A scope that ends here or later is meant to have no upper end, so it takes in the whole of a band such as "80+".
_NO_UPPER_END = 99


def scoped(spec: Spec, tables: Mapping[str, Shaped]) -> dict[str, Shaped]:
    shaped = dict(tables)
    roles = [role for role in tables if role not in ("dwellings", "census_dwellings")]
    for name, given in spec.scope.items():
        values = (
            _range(tables[roles[0]], name, given)
            if name in spec.covariates.continuous
            else _levels(spec, tables, roles, name)
        )
        for role in roles:
            table = shaped[role]
            inside, blank = _inside(table, name, values)
            if isinstance(values, tuple):
                blank |= _is_no_value(spec, table, name)
                inside &= ~blank
            if role == "p_sample" and spec.p_sample and name in spec.p_sample.as_counted:
                table, inside = _across_the_boundary(spec, table, name, values, inside)
            shaped[role] = _within(table, name, inside, blank, spec.inputs[role].count)
    return shaped


def _range(table: Shaped, name: str, given: Sequence[object]) -> tuple[float, float]:
    """The lowest and highest value in scope. Where the variable is in bands, the scope must not split one."""
    low, high = (float(str(end)) for end in given)
    if name not in table.edges:
        return low, high
    edges, top = table.edges[name], table.tops[name]
    ends = [*edges[1:], top]
    open_ended = high >= top - 1 or (top == np.inf and high >= max(_NO_UPPER_END, edges[-1]))
    for end, fits in ((low, low <= edges[0] or low in edges), (high, open_ended or high + 1 in ends)):
        if not fits:
            message = f"The data have {name} in bands, and a scope that stops at {end:g} would split one."
            raise refuse("bad-scope", message, f"The bands start at {listing(map(cell_text, edges), 25, quote='')}.")
    return low, max(high, edges[-1] + OLDEST_AGE) if open_ended else high + 0.99


def _levels(spec: Spec, tables: Mapping[str, Shaped], roles: Sequence[str], name: str) -> set[str]:
    """The levels in scope, as the tables spell them. The scope may give a code in place of its label."""
    present = {label for role in roles for label in Columns(tables[role]).labels(name).categories}
    labels = {code_key(code): label for code, label in spec.labels.get(name, {}).items()}
    for table in tables.values():
        for header in table.headers_like(name):
            labels = {code_key(code): label for code, label in table.value_labels.get(header, {}).items()} | labels
    levels = set()
    for value in map(cell_text, spec.scope[name]):
        keys = {code_key(value), code_key(labels.get(code_key(value), value))}
        found = {value} & present or {label for label in present if code_key(label) in keys}
        if not found and present:
            raise refuse(
                "bad-scope", f"The scope names {name} '{value}', which no file has.", suggestion(value, sorted(present))
            )
        levels |= found
    return levels


def _inside(table: Shaped, column: str, values: tuple[float, float] | set[str]) -> tuple[Bools, Bools]:
    """The rows in scope, and those that do not say. The checks report a faulty column."""
    columns = Columns(table)
    if isinstance(values, set):
        labels = columns.labels(column)
        return np.asarray(labels.isin(values)), np.asarray(labels.isna())
    numbers = columns.numbers(column)
    return (numbers >= values[0]) & (numbers <= values[1]), np.isnan(numbers)


def _is_no_value(spec: Spec, table: Shaped, name: str) -> Bools:
    """An age of 999 is not known, rather than out of scope, and the checks must still see it."""
    valid = spec.practice.ranges.get(
        name, (0, OLDEST_AGE) if name == spec.covariates.age_variable else (-np.inf, np.inf)
    )
    numbers = Columns(table).numbers(name)
    return (numbers < valid[0]) | (numbers > valid[1])


def _within(table: Shaped, name: str, inside: Bools, blank: Bools, count: str | None) -> Shaped:
    """A row that does not say counts for the share that is in scope among those that do."""
    persons: Floats = (
        amount_of(table, [count]) if count else np.ones(len(inside)) * (1 if table.repeats is None else table.repeats)
    )
    if not blank.all() and not inside.any():
        raise refuse("bad-scope", f"No row is within the scope's {name}.", "Widen 'scope'.", table.name)
    share = persons[inside].sum() / persons[~blank].sum() if persons[~blank].any() else 1.0
    if share < 1:
        message = f"It is not known whether these rows are in scope, so each counts for {share:.1%}, as the rest do."
        table = table.reporting("partly-in-scope", message, "", table.header(name), blank)
    return table.within(np.where(blank, share, inside))


def _across_the_boundary(
    spec: Spec, table: Shaped, name: str, values: tuple[float, float] | set[str], inside: Bools
) -> tuple[Shaped, Bools]:
    """Times counted: a count outside the scope is no count, and an outsider's count inside it is one too many."""
    section = spec.p_sample
    assert section and section.times_counted and section.should_count
    held_inside, not_held = _inside(table, section.as_counted[name], values)
    left, entered = inside & ~held_inside & ~not_held, ~inside & held_inside
    columns, nowhere = Columns(table), np.zeros(len(inside), dtype=bool)
    counts = {
        column: columns.numbers(column, low=0, needed=nowhere)
        for column in (section.times_counted, section.late_return, section.non_private)
        if column
    }
    entered &= counts[section.times_counted] > 0
    should = columns.statuses(section.should_count, needed=nowhere, allow_out_of_scope=True)
    table = table.noting(*columns.problems).within(~columns.out_of_scope(section.should_count))
    for column, amount in counts.items():
        table = table.with_column(table.header(column), np.where(left, 0, amount))
    table = table.with_column(table.header(section.should_count), np.where(entered, 0, should))
    read = Columns(table).labels if isinstance(values, set) else Columns(table).numbers
    own, held = (np.asarray(read(column)) for column in (name, section.as_counted[name]))
    table = table.with_column(table.header(name), np.where(entered, held, own))
    message = (
        "The census and the survey put the person on different sides of the scope's boundary, so the count is an error."
    )
    return table.reporting("across-the-scope", message, "", table.header(name), left | entered), inside | entered
