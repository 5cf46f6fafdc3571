"""From tables as read to typed columns with fixed names, with every fault reported."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dse.intake.checks.clean_table import CleanTable, erased, setting
from dse.intake.checks.clusters import report_lone_clusters
from dse.intake.checks.covariates import check_covariates
from dse.intake.checks.dwellings import link_dwellings, read_dwellings
from dse.intake.checks.movers import read_movers
from dse.intake.checks.out_of_scope import mark_out_of_scope, weigh_by_scope
from dse.intake.checks.replicate_columns import check_replicates, read_replicates
from dse.intake.shaping.matching.match_words import usual_result
from dse.nouns import counted
from dse.problems import Problem, listing, raise_errors
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.respelling import LabelColumn
from dse.spec.file_section import DUPLICATE, TableSection
from dse.spec.study_spec import Spec
from dse.spec.table_sections import (
    CensusDwellingsSection,
    CensusSection,
    DwellingsSection,
    ESampleSection,
    ListsSection,
    PSampleSection,
    SampleSection,
)
from dse.study.accounting import Fate

_ROUNDING = 1e-12
_MOST_STATUSES = 50
_FEW_NOT_STATED = 0.01


def clean_tables(spec: Spec, tables: Mapping[str, Table]) -> tuple[dict[str, CleanTable], list[Problem]]:
    # A match list's notes are on both of its samples.
    problems = list(dict.fromkeys(note for table in tables.values() for note in table.notes))
    sections = {role: section for role, section in spec.inputs.items() if role != "truth"}
    clean = {role: _clean(spec, section, Columns(tables[role], problems)) for role, section in sections.items()}
    check_covariates(spec, clean)
    check_replicates(spec, clean)
    link_dwellings(spec, clean)
    for table in clean.values():
        _report_emptiness(table)
    selected = ["dwellings"] if spec.dwellings else ["p_sample", "e_sample", "lists"]
    report_lone_clusters(spec, {role: clean[role] for role in selected if role in clean})
    raise_errors(problems)
    for table in clean.values():
        _clear_unused(table)
    return clean, problems


def _clean(spec: Spec, section: TableSection, columns: Columns) -> CleanTable:
    ones = np.ones(len(columns))
    table = CleanTable(section, columns, np.full(len(columns), Fate.USED, dtype=np.int8))
    table.numbers = {"weight": ones, "count": ones}
    mark_out_of_scope(table)
    if isinstance(section, ListsSection):
        _read_lists(section, table)
    if section.count:
        _read_count(section.count, table)
    if isinstance(section, SampleSection):
        _read_design(spec, section, table)
    if isinstance(section, PSampleSection) and section.mover:
        read_movers(table, section, spec.practice.movers)
    match section:
        case PSampleSection(match=str(column)):
            _report_census_records(column, table)
            _read_outcome(spec, column, table)
        case ESampleSection(correct=str(column)):
            _read_outcome(spec, column, table)
            _read_duplicates(column, table)
        case PSampleSection():
            _read_times_counted(spec, section, table)
        case CensusSection():
            _read_census_parts(section, table)
        case DwellingsSection():
            read_dwellings(section, table)
            return table
        case CensusDwellingsSection():
            assert spec.dwellings
            names = spec.dwellings.broad + spec.dwellings.fine
            table.classes = {name: columns.labels(name, needed=table.kept) for name in names}
            return table
        case ListsSection():
            neither = table.fates == Fate.NEITHER_LIST
            message = f"Not used, since on neither list: {counted(table.numbers['count'][neither].sum(), 'person')}."
            columns.report("neither-list", message, "", None, neither, "warning")
    _read_variables(spec, table)
    weigh_by_scope(table)
    return table


def _read_lists(section: ListsSection, table: CleanTable) -> None:
    assert section.first and section.second
    for key, column in (("first", section.first), ("second", section.second)):
        table.numbers[key] = table.columns.statuses(column, fractions=False, needed=table.kept, allow_out_of_scope=True)
    table.mark((table.numbers["first"] == 0) & (table.numbers["second"] == 0), Fate.NEITHER_LIST)


def _read_count(column: str, table: CleanTable) -> None:
    """The number on neither list may be blank, since it is the unknown."""
    whole = not isinstance(table.section, CensusSection | CensusDwellingsSection)
    needed = table.kept & (table.fates != Fate.NEITHER_LIST)
    count = table.columns.numbers(column, low=0, whole=whole, needed=needed)
    table.numbers["count"] = np.where(np.isnan(count) & ~needed, 0.0, count)
    table.mark(table.numbers["count"] == 0, Fate.EMPTY)


def _read_variables(spec: Spec, table: CleanTable) -> None:
    covariates, columns, practice = spec.covariates, table.columns, spec.practice.missing_covariates
    names = covariates.shared + (covariates.e_only if isinstance(table.section, ESampleSection) else ())
    needed = table.answered & (practice == "refuse")
    with table.offering(f"Fill it in, or {setting('missing_covariates', 'impute', 'drop')}.", "blank"):
        for name in names:
            read = columns.numbers if name in covariates.continuous else columns.labels
            not_stated = table.shaped.not_stated.get(name, np.zeros(len(table), dtype=bool)) & needed
            # Those in barracks have no tenure, and as they need no rate, that is no reason to refuse them.
            excused = needed & (table.fates == Fate.UNADJUSTED)
            table.variables[name] = read(name, needed=needed & ~not_stated & ~excused)
            not_stated = not_stated | (excused & pd.isna(table.variables[name]))
            # A published table's "not stated" is no slip to refuse, so it is spread even where blanks are not.
            persons = table.numbers["count"][not_stated].sum()
            message = (
                f"This is not stated for {counted(persons, 'person')}, shared among the rows that agree otherwise."
            )
            remedy = f"To confirm or change this, {setting('missing_covariates', 'impute', 'drop')}."
            many = persons > _FEW_NOT_STATED * np.nansum(table.numbers["count"])
            columns.report("not-stated", message, remedy, name, not_stated, "warning" if many else "note")
            table.mark(not_stated, Fate.INCOMPLETE)


def _read_design(spec: Spec, section: SampleSection, table: CleanTable) -> None:
    columns = table.columns
    if section.weight:
        strict = spec.practice.invalid_weights == "refuse"
        with table.offering(f"Correct it, or {setting('invalid_weights', 'drop')}.", "blank", "out-of-range"):
            weight = columns.numbers(section.weight, low=0 if strict else -np.inf, needed=table.kept & strict)
        invalid = ~(weight >= 0)
        if not strict:
            table.mark(invalid, Fate.INVALID_WEIGHT)
            message = "The weight is blank or negative, so the row is dropped."
            columns.report("dropped-weight", message, "", section.weight, invalid, "warning")
        table.mark(weight == 0, Fate.EMPTY)
        table.numbers["weight"] = np.where(invalid, 0.0, weight)
    for key, column in (("stratum", section.stratum), ("cluster", section.cluster)):
        if column:
            read = columns.identifiers if key == "cluster" else columns.labels
            table.design[key] = read(column, needed=table.kept)
    if section.interview and not isinstance(section, DwellingsSection):
        interviewed = columns.statuses(section.interview, fractions=False, needed=table.kept, allow_out_of_scope=True)
        table.mark(interviewed == 0, Fate.NON_INTERVIEW)
    table.replicates = read_replicates(section, table)


def _report_census_records(column: str, table: CleanTable) -> None:
    """A match list, if it were taken for a P sample, would count the census's errors as people whom it missed."""
    shaped = table.shaped
    headers = shaped.headers_like(column)
    if len(headers) != 1 or (pd.api.types.is_numeric_dtype(shaped.frame[headers[0]]) and not shaped.value_labels):
        return
    text = LabelColumn.of(shaped, headers[0]).labels
    found = [
        label
        for label in text.categories[:_MOST_STATUSES]
        if usual_result(label) in ("census only", "erroneous", DUPLICATE)
    ]
    message = f"The status {listing(found)} is that of a census record, but these rows are taken for survey persons."
    remedy = "If the file holds both, it is a match list. If not, say that these rows are out of scope."
    table.columns.report(
        "census-records", message, remedy, column, np.asarray(text.isin(found)) & table.kept, "warning"
    )


def _read_outcome(spec: Spec, column: str, table: CleanTable) -> None:
    columns, choice = table.columns, spec.practice.unresolved
    asked, before = table.fates == Fate.USED, len(columns.problems)
    with table.offering(f"Resolve it, or {setting('unresolved', 'impute', 'drop')}.", "blank"):
        outcome = columns.statuses(column, needed=asked & (choice == "refuse"), allow_out_of_scope=True)
    table.numbers["outcome"] = outcome = np.where(asked, outcome, np.nan)
    unresolved = asked & np.isnan(outcome)
    if any(problem.severity == "error" for problem in columns.problems[before:]) or not unresolved.any():
        return
    status = "enumeration status" if isinstance(table.section, ESampleSection) else "match status"
    if choice is None and not (outcome < 1).any():
        message = "The status is blank or unresolved here, and is never 0, so a blank may mean no."
        remedy = f"Write 0 for no; or, if these are unresolved, {setting('unresolved', 'impute')}."
        columns.report("blank", message, remedy, column, unresolved)
    elif choice == "drop":
        message = f"The {status} is unresolved, so the row is dropped."
        columns.report("dropped-unresolved", message, "", column, unresolved, "warning")
        table.mark(unresolved, Fate.DROPPED_UNRESOLVED)
    else:
        message = f"The {status} is unresolved, so it is imputed as the rate among resolved cases like it."
        remedy = "" if choice else f"To confirm or change this, {setting('unresolved')}."
        columns.report("unresolved", message, remedy, column, unresolved, "note" if choice else "warning")
        table.mark(unresolved, Fate.UNRESOLVED)
        table.numbers["unresolved"] = unresolved.astype(np.float64)


def _read_duplicates(column: str, table: CleanTable) -> None:
    marked = table.shaped.duplicates
    marked = table.columns.duplicates(column) if marked is None else marked
    if (duplicate := marked & (table.numbers["outcome"] < 1)).any():
        table.splits["duplicate"] = duplicate.astype(np.int64)


def _read_times_counted(spec: Spec, section: PSampleSection, table: CleanTable) -> None:
    assert section.times_counted and section.should_count
    columns = table.columns
    table.numbers["times_counted"] = columns.numbers(section.times_counted, low=0, needed=table.answered)
    table.numbers["should_count"] = columns.statuses(
        section.should_count, needed=table.answered, allow_out_of_scope=True
    )
    _read_sectors(section, table)
    in_census = (table.numbers["times_counted"] > 0) & table.answered
    for name, column in section.as_counted.items():
        read = columns.numbers if name in spec.covariates.continuous else columns.labels
        table.as_counted[name] = erased(read(column, needed=in_census), ~in_census)


def _read_sectors(section: PSampleSection, table: CleanTable) -> None:
    """A late return may have been prompted by the survey, so it is taken out of the times counted."""
    columns, numbers, needed = table.columns, table.numbers, table.answered
    if section.non_contact:
        numbers["non_contact"] = columns.statuses(section.non_contact, fractions=False, needed=needed)
    remedy = "Counts on late returns and in non-private dwellings are separate parts of the times counted."
    left = numbers["times_counted"]
    for key, column in (("late_return", section.late_return), ("non_private", section.non_private)):
        if column:
            numbers[key] = np.nan_to_num(columns.numbers(column, low=0, needed=needed & (left > 0)))
            too_many = (numbers[key] > left + _ROUNDING) & (left >= 0) & needed
            columns.report("too-many-counts", "This is more than the times counted.", remedy, column, too_many)
            left = left - numbers[key]
    if section.late_return:
        late = numbers.pop("late_return")
        numbers["times_counted"] = np.maximum(numbers["times_counted"] - late, 0)
        message = "A count on a late return is treated as no count."
        columns.report("late-return", message, "", section.late_return, (late > 0) & needed, "note")


def _read_census_parts(section: CensusSection, table: CleanTable) -> None:
    columns, left = table.columns, table.numbers["count"] * (1 + _ROUNDING)
    for key, column in section.parts.items():
        table.numbers[key] = columns.numbers(column, low=0, counts=True) if section.count else columns.statuses(column)
        too_many, left = (table.numbers[key] > left) & (left >= 0), left - table.numbers[key]
        if key == "imputed":
            fault = ("too-many-imputed", "More persons are imputed than counted.")
            columns.report(*fault, "Imputations are a part of the count.", column, too_many)
        else:
            remedy = "Imputations, late returns and non-private dwellings are separate parts of the count."
            columns.report("too-many-counts", "The parts add up to more than the count.", remedy, column, too_many)
    if (unadjusted := table.shaped.unadjusted) is not None:
        # Such a row enters as counted, imputations and all.
        table.numbers |= {key: np.where(unadjusted, 0.0, table.numbers[key]) for key in section.parts}
        table.numbers["unadjusted"] = np.where(unadjusted, table.numbers["count"], 0.0)
        table.mark(unadjusted, Fate.UNADJUSTED)


def _report_emptiness(table: CleanTable) -> None:
    """No rows, or no one matched. Said only of columns that have no other fault."""
    columns, numbers, file = table.columns, table.numbers, table.columns.table.name
    if not len(table):
        columns.problems.append(Problem("no-rows", "The table has no rows.", "Check the file.", file=file))
        return
    matches = ("no-matches", "No one is matched, so there is no estimate.")
    match table.section:
        case PSampleSection(match=str(column)):
            found, fault, meaning = numbers["outcome"], matches, "1 means found in the census"
        case PSampleSection(times_counted=str(column)):
            found, fault, meaning = numbers["times_counted"] * numbers["should_count"], matches, "0 means missed"
        case DwellingsSection(times_counted=column):
            found, meaning = numbers["times_counted"], "0 means missed"
            fault = ("no-matches", "No dwelling is found in the census.")
        case ListsSection(second=str(column)):
            found, fault, meaning = numbers["first"] * numbers["second"], matches, "1 means on the list"
        case ESampleSection(correct=str(column)):
            found, fault = numbers["outcome"], ("none-correct", "No census record is correct.")
            meaning = "1 means a correct enumeration"
        case _:
            found = numbers["count"] - sum(
                numbers.get(key, 0) for key in ("imputed", "late_return", "non_private", "unadjusted")
            )
            fault = ("empty-census", "The census counts no one.")
            column, meaning = table.section.count or "", "the imputed and the unadjusted cannot be the whole count"
    faulty = {problem.column for problem in columns.problems if problem.file == file and problem.severity == "error"}
    if not ((found > 0) & table.answered).any() and not faulty - set(table.variables):
        remedy = f"Check this column, and any weights: {meaning}."
        columns.report(*fault, remedy, column or None, np.ones(len(table), dtype=bool))


def _clear_unused(table: CleanTable) -> None:
    """What a row does not need becomes blank or 0, so that it can add neither a level nor a cell."""
    unused, unanswered = ~table.kept, ~table.answered
    for name in table.variables:
        table.erase(name, unused & ((table.fates != Fate.EMPTY) | isinstance(table.section, SampleSection)))
    table.as_counted = {name: erased(values, unanswered) for name, values in table.as_counted.items()}
    for key, values in table.statuses.items():
        table.numbers[key] = np.where(unanswered | np.isnan(values), 0.0, values)
    if (table.fates == Fate.NON_INTERVIEW).any():
        table.numbers["non_interview"] = (table.fates == Fate.NON_INTERVIEW).astype(np.float64)
