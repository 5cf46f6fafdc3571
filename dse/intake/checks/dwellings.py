"""Reading the dwelling tables, and tying each person to a dwelling."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dse.arrays import group_rows
from dse.intake.checks.clean_table import CleanTable
from dse.problems import listing
from dse.spec.study_spec import Spec
from dse.spec.table_sections import DwellingsSection
from dse.study.accounting import Fate


def read_dwellings(section: DwellingsSection, table: CleanTable) -> None:
    columns = table.columns
    kept = table.kept
    times = table.numbers["times_counted"] = columns.numbers(section.times_counted, low=0, needed=kept)
    vacant = np.zeros(len(table))
    if section.vacant:
        vacant = columns.statuses(section.vacant, fractions=False, needed=kept)
    responded = np.ones(len(table))
    if section.interview:
        responded = columns.statuses(section.interview, fractions=False, needed=kept & (vacant == 0))
    table.numbers["responded"] = ((vacant == 0) & (responded == 1)).astype(np.float64)
    table.numbers["refused"] = ((vacant == 0) & (responded == 0)).astype(np.float64)
    for name in section.broad + section.fine:
        table.classes[name] = columns.labels(name, needed=kept if name in section.broad else kept & (times > 0))


def link_dwellings(spec: Spec, clean: Mapping[str, CleanTable]) -> None:
    """Number each person's dwelling. With a dwelling table, persons inherit its weights and design."""
    if not (spec.p_sample and (column := spec.p_sample.dwelling)):
        return
    persons = clean["p_sample"]
    labels = persons.columns.identifiers(column, needed=persons.kept)
    if spec.dwellings:
        _check_categories(spec.dwellings, clean["dwellings"], clean["census_dwellings"])
        _inherit(persons, column, labels, clean["dwellings"], spec.dwellings)
    else:
        persons.design.setdefault("cluster", labels)
        keys = [one.codes for one in (*persons.design.values(), labels)]
        persons.splits["dwelling"] = group_rows(keys, len(persons))[0]


def _inherit(
    persons: CleanTable, column: str, labels: pd.Categorical, dwellings: CleanTable, section: DwellingsSection
) -> None:
    own = dwellings.columns.identifiers(section.dwelling)
    file = dwellings.columns.table.name
    repeated = pd.Series(own.codes).duplicated(keep=False).to_numpy() & (own.codes >= 0)
    remedy = "Give each dwelling one row, and a label that no other cluster uses."
    dwellings.columns.report("repeated-dwelling", "The dwelling is listed twice.", remedy, section.dwelling, repeated)
    dwellings.design.setdefault("cluster", own)
    if not len(own.categories) or not len(labels.categories):
        return
    # Each person's row in the dwelling table, or -1. A code of -1 finds the -1 at the end of each lookup.
    row_of = np.full(len(own.categories) + 1, -1)
    row_of[own.codes[own.codes >= 0]] = np.flatnonzero(own.codes >= 0)
    row = row_of[np.append(own.categories.get_indexer(labels.categories), -1)[labels.codes]]
    unknown = (row < 0) & (labels.codes >= 0)
    message = f"Dwelling {listing(labels[unknown].unique())} is not in {file}."
    persons.columns.report("unknown-dwelling", message, "List every selected dwelling there.", column, unknown)
    persons.mark((row >= 0) & (dwellings.fates[row] == Fate.INVALID_WEIGHT), Fate.INVALID_WEIGHT)
    persons.mark((row < 0) | ~dwellings.kept[row], Fate.EMPTY)
    responded = dwellings.numbers["responded"] > 0
    message = f"{file} says that this person's dwelling is vacant, or did not respond."
    remedy = "Correct its status there, or remove its persons."
    persons.columns.report("no-response", message, remedy, column, persons.kept & ~responded[row])
    nobody = responded & dwellings.kept & ~np.isin(np.arange(len(dwellings)), row)
    message = f"The dwelling responded, but has no person in {persons.columns.table.name}, so it stands for no one."
    remedy = "If people live there, mark it as not interviewed."
    dwellings.columns.report("empty-dwelling", message, remedy, section.dwelling, nobody, "warning")
    persons.splits["dwelling"] = row
    persons.numbers["weight"] = dwellings.numbers["weight"][row]
    persons.design = {key: values.take(row, allow_fill=True) for key, values in dwellings.design.items()}
    persons.replicates = None if dwellings.replicates is None else dwellings.replicates[row]


def _check_categories(section: DwellingsSection, dwellings: CleanTable, census: CleanTable) -> None:
    counted = dwellings.numbers["times_counted"] > 0
    for name, found in dwellings.classes.items():
        known = census.classes[name].categories
        if not len(known):
            continue  # the census's column is missing or blank, which is reported already
        rows = np.asarray(found.isin(found.categories.difference(known))) & dwellings.kept
        if name in section.fine:
            rows &= counted
        message = f"{listing(found[rows].unique())} is not in {census.columns.table.name}."
        dwellings.columns.report("unknown-category", message, "Use the same labels in both tables.", name, rows)
