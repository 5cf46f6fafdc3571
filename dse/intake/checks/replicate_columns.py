"""Finding, reading and checking the columns of replicate weights."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from dse.arrays import Floats
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.limits import MOST_REPLICATES
from dse.problems import Problem, Severity, suggestion
from dse.spec.practice_sections import ReplicatesSection
from dse.spec.study_spec import Spec
from dse.spec.table_sections import SampleSection
from dse.survey.replicates import usual_factor

# Replicates' totals this far from the full sample's are not weights of that sample.
_MOST_DRIFT = 1.5
# A stratified jackknife leaves the other strata's weights alone; the unstratified one changes every weight.
_MOST_UNCHANGED = 0.25
# Within these multiples of the right variance, weights are of the kind declared. Calibration adds a little to it, and
# a finite population correction takes a little off.
_VARIANCE_MULTIPLE = (0.6, 1.75)
# Weights are often written to only four or five digits.
_SAME_WEIGHT = 1e-4


def numbered_columns(names: Iterable[str]) -> dict[str, list[str]]:
    """The runs of columns such as rep1, rep2, ..., by the start of their names, in the order of their numbers."""
    runs: dict[str, list[tuple[int, str]]] = {}
    for name in names:
        if parts := re.fullmatch(r"(.*[^0-9])([0-9]{1,9})", name.strip()):
            runs.setdefault(parts[1].casefold(), []).append((int(parts[2]), name))
    return {start: [name for _, name in sorted(run)] for start, run in runs.items() if len(run) > 1}


def _replicate_names(section: SampleSection, table: CleanTable) -> list[str]:
    given = section.replicate_weights or ()
    if not isinstance(given, str):
        return list(dict.fromkeys(given))
    runs = numbered_columns(name for name in table.columns.table.frame.columns if name != section.weight)
    return runs.get(given.strip().casefold(), [])


def read_replicates(section: SampleSection, table: CleanTable) -> Floats | None:
    given, columns = section.replicate_weights, table.columns
    if not given:
        return None
    names = _replicate_names(section, table)
    if not names:
        runs = numbered_columns(columns.table.frame.columns)
        _report(table, f"No columns are named '{given}' followed by a number.", suggestion(str(given), runs))
    elif not 2 <= len(names) <= MOST_REPLICATES:
        message = f"There are {len(names):,} replicate weights; from 2 to {MOST_REPLICATES:,} can be used."
        _report(table, message, "Check 'replicate_weights'.")
    else:
        weights = np.column_stack([columns.numbers(name, needed=table.kept) for name in names])
        weights[~table.kept] = 0
        negative = weights < 0
        first = names[int(np.argmax(negative.any(axis=0)))]
        message, remedy = "A replicate weight is negative.", "It is used as it is; check that it is no missing code."
        columns.report("negative-replicate", message, remedy, first, weights.min(axis=1) < 0, "warning")
        return weights
    return None


def check_replicates(spec: Spec, clean: Mapping[str, CleanTable]) -> None:
    section = spec.replicates
    if not section:
        return
    for table in clean.values():
        _drop_replicate_zero(section, table)
    found = [(table, table.replicates) for table in clean.values() if table.replicates is not None]
    if not found:
        return
    first_table, first_weights = found[0]
    count, factors = first_weights.shape[1], section.factors
    if isinstance(factors, tuple) and (len(factors) != count or not any(factors)):
        message = f"There are {count:,} replicate weights, and {np.count_nonzero(factors):,} factors above 0."
        _report(first_table, message, "Give 'replicates.factors' one number, or one for each replicate.")
        return
    for table, weights in found:
        if weights.shape[1] != count:
            message = f"There are {weights.shape[1]:,} replicate weights here, and {count:,} in the P sample."
            _report(table, message, "The samples' replicates are paired in order, so give both the same number.")
        else:
            _check_against_full_weights(section, table, weights[table.kept])


def _drop_replicate_zero(section: ReplicatesSection, table: CleanTable) -> None:
    """Some offices number the full weight 0. Taken for a replicate, it would make the usual factors too small."""
    weights = table.replicates
    if weights is None or weights.shape[1] <= 2 or not isinstance(table.section, SampleSection):
        return
    if isinstance(section.factors, tuple) and len(section.factors) == weights.shape[1]:
        return
    name = _replicate_names(table.section, table)[0]
    is_full = np.isclose(weights[:, 0], table.numbers["weight"], rtol=_SAME_WEIGHT)[table.kept].all()
    if is_full and re.fullmatch(r".*[^0-9]0+", name.strip()):
        table.replicates = weights[:, 1:]
        _report(table, f"'{name}' is the full weight, so it is not counted as a replicate.", "", "note")


def _check_against_full_weights(section: ReplicatesSection, table: CleanTable, weights: Floats) -> None:
    """`weights` are the replicates of the rows that are kept."""
    full, persons = table.numbers["weight"][table.kept], table.numbers["count"][table.kept]
    if not persons @ full > 0 or not np.isfinite(weights).all():
        return  # these faults are reported where the columns are read
    drift = (persons @ weights).mean() / (persons @ full)
    unchanged = np.isclose(weights, full[:, None], rtol=1e-6).mean()
    if not 1 / _MOST_DRIFT < drift < _MOST_DRIFT:
        message = f"The replicate weights add up to {drift:.3g} times the full weights."
        _report(table, message, "Give whole weights, not multipliers of the full weight, and check 'weight'.")
    elif unchanged == 1:
        _report(table, "Every replicate weight equals the full weight.", "Check 'replicate_weights'.")
    elif section.method == "jackknife" and section.factors is None and unchanged > _MOST_UNCHANGED:
        message = "These look like stratified jackknife weights, whose factors depend on the strata."
        remedy = "Give 'replicates.factors': (n - 1)/n for a stratum of n clusters (JKn), or 1 for pairs (JK2)."
        _report(table, message, remedy)
    else:
        _check_kind(section, table, (weights[full > 0] / full[full > 0, None] - 1) ** 2)


def _check_kind(section: ReplicatesSection, table: CleanTable, moves: Floats) -> None:
    """`moves` is rows by replicates: the square of each weight's relative change.

    The total of something that only one record has is its weight w, and has the variance w^2. So under any sound
    scheme a record's moves, times the factors, add up to about 1.
    """
    moves = moves[moves.max(axis=1) > _SAME_WEIGHT**2]  # a cluster taken with certainty never moves
    if not len(moves):
        return
    multiple = float(np.median(moves @ replicate_factors(section, moves.shape[1])))
    if _VARIANCE_MULTIPLE[0] <= multiple <= _VARIANCE_MULTIPLE[1]:
        return
    declared = f'"{section.method}"' if section.factors is None else f'"{section.method}" with these factors'
    message = (
        f"The replicate weights do not vary as those of {declared} do, so the standard errors may be about "
        f"{np.sqrt(multiple):.2g} times the right ones. {_likely_kind(moves)}"
    )
    remedy = "Check 'replicates.method', 'replicates.fay' and 'replicates.factors' against the survey's documentation."
    table.columns.problems.append(Problem("replicate-kind", message, remedy, "warning", table.columns.table.name))


def _likely_kind(moves: Floats) -> str:
    # A jackknife deletes a record once, a move of 1, and at most doubles it once.
    if np.median(moves.sum(axis=1)) < 2 * _VARIANCE_MULTIPLE[1] and np.median(moves.max(axis=1)) > 1 - _SAME_WEIGHT:
        return "They look like jackknife weights."
    typical = np.sqrt(np.median(moves.mean(axis=1)))
    if typical**2 > _VARIANCE_MULTIPLE[0]:
        return "They look like BRR or bootstrap weights."
    return f"They would fit Fay's method with a coefficient of {1 - typical:.2g}."


def replicate_factors(section: ReplicatesSection, count: int) -> Floats:
    factors = usual_factor(section.method, count, section.fay or 0.0) if section.factors is None else section.factors
    return np.zeros(count) + factors


def _report(table: CleanTable, message: str, remedy: str, severity: Severity = "error") -> None:
    table.columns.problems.append(Problem("replicate-weights", message, remedy, severity, table.columns.table.name))
