"""Faults in covariates and areas that show only against a range, a limit or another table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, marked
from dse.intake.checks.clean_table import CleanTable, Values, setting
from dse.intake.checks.limits import within_level_limits
from dse.nouns import counted
from dse.problems import Severity, listing
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate
from dse.study.cells import level_text
from dse.study.defaults import OLDEST_AGE

# A value is far outside the census's when it is beyond them by more than this share of their span.
_FAR = 0.5
# Impossible ages are stray codes if they are this few, or this few values. Otherwise the unit is not years.
_MOST_STRAY_SHARE = 0.25
_MOST_STRAY_VALUES = 3
# Ages in months average about 12 times the years.
MONTHS_TO_YEARS = (8, 18)


def check_covariates(spec: Spec, clean: Mapping[str, CleanTable]) -> None:
    """Report faults, and blank the values that the practice treats as missing."""
    frame = next((role for role in ("census", "e_sample") if role in clean), None)
    for name in spec.covariates.shared + spec.covariates.e_only:
        tables = {role: table for role, table in clean.items() if name in table.variables}
        if not all(within_level_limits(spec.covariates, name, table) for table in tables.values()):
            continue
        if name in spec.covariates.continuous:
            _check_numbers(spec, name, tables, frame)
        elif frame and frame in tables:
            for role in [role for role in tables if role != frame]:
                _compare_categories(spec, name, tables[role], tables[frame], frame == "census")
    if spec.practice.missing_covariates != "refuse":
        for table in clean.values():
            _mark_incomplete(spec, table)


def _columns_of(table: CleanTable, name: str) -> list[tuple[str, Values]]:
    """The variable's own column, then any that gives it as the census holds it."""
    recoded = getattr(table.section, "as_counted", {})
    columns = [(name, table.variables[name])]
    if name in recoded:
        columns.append((recoded[name], table.as_counted[name]))
    return columns


def _check_numbers(spec: Spec, name: str, tables: Mapping[str, CleanTable], frame: str | None) -> None:
    given = spec.practice.ranges.get(name)
    span: tuple[float, float] | None = None
    is_age = name == spec.covariates.age_variable
    frame_first = sorted(tables, key=lambda role: role != frame)
    for role in frame_first:
        table = tables[role]
        for column, found in _columns_of(table, name):
            values = np.where(table.kept & np.isfinite(found), found, np.nan)
            if given:
                _apply_range(spec, table, column, values, given, own=column == name)
                continue
            odd = _impossible_ages(values) if is_age else np.zeros(len(values), dtype=bool)
            _report_far(table, column, values, odd, "cannot be an age", "error")
            if role == frame:
                usual = values[~odd & ~np.isnan(values)]
                span = (usual.min(), usual.max()) if len(usual) else None
            elif span and frame:
                margin = _FAR * (span[1] - span[0])
                far = ~odd & ((values < span[0] - margin) | (values > span[1] + margin))
                complaint = f"is far outside the {span[0]:g} to {span[1]:g} of {tables[frame].columns.table.name}"
                if is_age and far.any() and _in_months(values, span):
                    complaint += ", so the ages here may be in months"
                _report_far(table, column, values, far, complaint, "error" if frame == "census" else "warning")


def _impossible_ages(values: Floats) -> Bools:
    """Only where most values could be ages in years."""
    odd = (values < 0) | (values > OLDEST_AGE)
    strays = odd.sum() < _MOST_STRAY_SHARE * len(values) or len(np.unique(values[odd])) <= _MOST_STRAY_VALUES
    return odd if strays else np.zeros(len(values), dtype=bool)


def _in_months(ages: Floats, years: tuple[float, float]) -> bool:
    """Whether most ages are too high, and the highest is what the highest of `years` would be in months."""
    low, high = MONTHS_TO_YEARS
    return bool(np.nanmedian(ages) > years[1] and low * years[1] < np.nanmax(ages) < high * years[1])


def _found(values: Floats, rows: Bools) -> str:
    return listing(map(level_text, pd.unique(values[rows])))


def _report_far(
    table: CleanTable, column: str, values: Floats, rows: Bools, complaint: str, severity: Severity
) -> None:
    remedy = f"Correct it, or {setting('ranges')} to the valid values; any other then counts as missing."
    message = f"The value {complaint}: found {_found(values, rows)}."
    table.columns.report("far-outside", message, remedy, column, rows, severity)


def _apply_range(
    spec: Spec, table: CleanTable, column: str, values: Floats, valid: tuple[float, float], *, own: bool
) -> None:
    outside = (values < valid[0]) | (values > valid[1])
    message = f"The value is outside {valid[0]:g} to {valid[1]:g}, so it is missing: found {_found(values, outside)}."
    if own:
        _treat_as_missing(spec, table, column, outside, "outside-range", message)
    else:
        table.columns.report("outside-range", message, "Correct it in the file.", column, outside)


def _treat_as_missing(spec: Spec, table: CleanTable, name: str, rows: Bools, code: str, message: str) -> None:
    if spec.practice.missing_covariates == "refuse":
        remedy = f"Correct it, or {setting('missing_covariates', 'impute', 'drop')}."
        table.columns.report(code, message, remedy, name, rows & table.answered)
    else:
        table.columns.report(code, message, "", name, rows & table.answered, "note")
    table.erase(name, rows)


def _compare_categories(spec: Spec, name: str, sample: CleanTable, frame: CleanTable, is_census: bool) -> None:
    """Hold a sample's categories against those of the table that is summed over."""
    known, own = frame.variables[name], sample.variables[name]
    assert isinstance(known, pd.Categorical) and isinstance(own, pd.Categorical)
    if not len(known.categories) or not len(own.categories):
        return
    for column, found in _columns_of(sample, name):
        assert isinstance(found, pd.Categorical)
        extra = _not_among(found, known.categories)
        rows = extra & sample.answered
        message = f"{_labels(found, rows)} is not in {frame.columns.table.name}"
        remedy = "Use the same labels in every table"
        if column == name and spec.practice.unknown_categories == "missing":
            _treat_as_missing(spec, sample, name, extra, "unknown-category", f"{message}, so it is missing.")
            continue
        if column == name:
            remedy += f", or {setting('unknown_categories', 'missing')}"
            sample.erase(name, extra & ~rows)
        severity: Severity = "error" if is_census else "warning"
        sample.columns.report("unknown-category", f"{message}.", f"{remedy}.", column, rows, severity)
    sampled = marked(own.codes[sample.answered], len(own.categories))
    rows = _not_among(known, own.categories[sampled]) & frame.answered
    rows &= frame.fates != Fate.UNADJUSTED
    message = (
        f"{_labels(known, rows)} is not in {sample.columns.table.name}, "
        "so its rates are borrowed from other categories."
    )
    remedy = "Check that the labels agree. If the survey covers only a part of the population, name it in '[scope]'."
    frame.columns.report("unsampled-category", message, remedy, name, rows, "warning")


def _not_among(labels: pd.Categorical, others: pd.Index) -> Bools:
    lacking = others.get_indexer(labels.categories) < 0
    return np.append(lacking, False)[labels.codes] if lacking.any() else np.zeros(len(labels), dtype=bool)


def _labels(labels: pd.Categorical, rows: Bools) -> str:
    return listing(labels[rows].unique()) if rows.any() else ""


def _mark_incomplete(spec: Spec, table: CleanTable) -> None:
    drop = spec.practice.missing_covariates == "drop"
    answered = table.answered
    faulty = {one.column for one in table.columns.problems if one.code in ("missing-column", "repeated-column")}
    for name in [name for name in table.variables if name not in faulty]:
        rows = table.blank(name) & answered
        table.mark(rows & (table.fates == Fate.NEITHER_LIST), Fate.DROPPED_INCOMPLETE)
        table.mark(rows, Fate.DROPPED_INCOMPLETE if drop else Fate.INCOMPLETE)
        if drop:
            message = f"The value is missing, which drops {counted(table.numbers['count'][rows].sum(), 'person')}."
            table.columns.report("dropped-incomplete", message, "", name, rows, "warning")
        else:
            message = "The value is missing, so the row is shared among the complete rows that agree with it."
            table.columns.report("missing-covariate", message, "", name, rows, "note")
    if not drop and not faulty and not (table.fates > Fate.INCOMPLETE).any():
        message = "No row is complete, so there is nothing to impute from."
        remedy = "Take the blank column out of the covariates."
        table.columns.report("no-complete-row", message, remedy, None, table.fates == Fate.INCOMPLETE)
