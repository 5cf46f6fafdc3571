"""One set of levels for each variable, shared by all the tables."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, marked, sum_by
from dse.intake.checks.clean_table import CleanTable, Values
from dse.problems import Problem, listing, note
from dse.reading.spelling import code_key
from dse.spec.table_sections import Covariates
from dse.study.cells import Cells, Variable


def natural_order(label: str) -> tuple[list[str | float], str]:
    """Sorts "2" before "10", and "5-9" before "10-14"."""
    parts = re.split(r"([0-9]+)", label.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)], label


def in_order(labels: Iterable[str], first: Sequence[str] = ()) -> list[str]:
    """The labels that `first` names, in its order, and then the others in their natural one."""
    places = {code_key(label): place for place, label in reversed(list(enumerate(first)))}
    natural = sorted(labels, key=natural_order)
    return sorted(natural, key=lambda label: places.get(code_key(label), len(first))) if first else natural


def unused_order(order: Mapping[str, Sequence[str]], variables: Mapping[str, Variable]) -> list[Problem]:
    problems = []
    for name in filter(variables.__contains__, order):
        labels = order[name]
        known = set(map(code_key, variables[name].levels))
        if unused := [label for label in labels if code_key(label) not in known]:
            problems.append(note("unused-order", f"'order.{name}' names {listing(unused)}, which no table has."))
    return problems


def code_tables(
    covariates: Covariates, tables: Mapping[str, CleanTable], order: Mapping[str, Sequence[str]]
) -> dict[str, Cells]:
    """Each table's rows as cells, with -1 for a blank. Where the census's categories are given too: "as_counted"."""
    variables: dict[str, Variable] = {}
    codes: dict[str, dict[str, Ints]] = {role: {} for role in tables}
    for name in covariates.shared + covariates.e_only:
        columns = {role: table.variables[name] for role, table in tables.items() if name in table.variables}
        if "p_sample" in tables and name in tables["p_sample"].as_counted:
            columns["as_counted"] = tables["p_sample"].as_counted[name]
        continuous = name in covariates.continuous
        levels, coded = code_levels(columns, continuous, order.get(name, ()))
        rank = np.arange(len(levels)) if continuous else _rank_by_content(len(levels), coded, tables)
        variables[name] = Variable(name, continuous, levels, rank, _edges(name, tables))
        for role, column in coded.items():
            codes.setdefault(role, {})[name] = column
    sizes = {role: len(tables.get(role, tables.get("p_sample", ()))) for role in codes}
    return {role: Cells(variables, columns, sizes[role]) for role, columns in codes.items()}


def _edges(name: str, tables: Mapping[str, CleanTable]) -> tuple[float, ...]:
    return next((table.shaped.edges[name] for table in tables.values() if name in table.shaped.edges), ())


def code_levels(
    columns: Mapping[str, Values], continuous: bool, first: Sequence[str] = ()
) -> tuple[np.ndarray, dict[str, Ints]]:
    factorised = {role: _factorised(column) for role, column in columns.items()}
    found = pd.unique(np.concatenate([values[used] for _, values, used in factorised.values()]))
    levels = np.sort(found) if continuous else np.array(in_order(found, first), dtype=object)
    index = pd.Index(levels)
    return levels, {
        role: np.append(index.get_indexer(values), -1).take(codes) for role, (codes, values, _) in factorised.items()
    }


def _factorised(column: Values) -> tuple[np.ndarray, np.ndarray, Bools]:
    """Each row's code, the codes' values, and which of those a row has."""
    if isinstance(column, np.ndarray):
        codes, values = pd.factorize(column)
        return codes, values, np.ones(len(values), dtype=bool)
    return column.codes, np.asarray(column.categories), marked(column.codes, len(column.categories))


def _rank_by_content(size: int, coded: Mapping[str, Ints], tables: Mapping[str, CleanTable]) -> Ints:
    """By each level's sums. The last decides, and the earlier ones are worked out only while there are ties."""
    keys: list[np.ndarray] = []
    for role in [role for role in reversed(list(tables)) if role in coded]:
        table = tables[role]
        amounts = list(table.statuses.values())
        amounts += [values for values in table.variables.values() if isinstance(values, np.ndarray)]
        for amount in [*reversed(amounts), np.ones(len(table))]:
            if not keys or len(np.unique(keys[-1])) < size:
                sums = sum_by(coded[role], table.numbers["count"] * np.nan_to_num(amount), size)
                keys.insert(0, sums.astype(np.float32))
    return np.argsort(np.lexsort(keys))
