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


def numbered_columns(names: Iterable[str]) -> dict[str, list[str]]:
    """The runs of columns such as rep1, rep2, ..., by the start of their names, in the order of their numbers."""
    runs: dict[str, list[tuple[int, str]]] = {}
    for name in names:
        if parts := re.fullmatch(r"(.*[^0-9])([0-9]{1,9})", name.strip()):
            runs.setdefault(parts[1].casefold(), []).append((int(parts[2]), name))
    return {start: [name for _, name in sorted(run)] for start, run in runs.items() if len(run) > 1}


def read_replicates(section: SampleSection, table: CleanTable) -> Floats | None:
    given, columns = section.replicate_weights, table.columns
    if not given:
        return None
    runs = numbered_columns(name for name in columns.table.frame.columns if name != section.weight)
    names = runs.get(given.strip().casefold(), []) if isinstance(given, str) else list(dict.fromkeys(given))
    if not names:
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
        columns.report("negative-replicate", message, remedy, first, negative.sum(axis=1) > 0, "warning")
        return weights
    return None


def check_replicates(spec: Spec, clean: Mapping[str, CleanTable]) -> None:
    found = [(table, table.replicates) for table in clean.values() if table.replicates is not None]
    if not spec.replicates or not found:
        return
    method, factors = spec.replicates.method, spec.replicates.factors
    count = found[0][1].shape[1]
    if isinstance(factors, tuple) and (len(factors) != count or not any(factors)):
        message = f"There are {count:,} replicate weights, and {np.count_nonzero(factors):,} factors above 0."
        _report(found[0][0], message, "Give 'replicates.factors' one number, or one for each replicate.")
    for table, weights in found:
        if weights.shape[1] != count:
            message = f"There are {weights.shape[1]:,} replicate weights here, and {count:,} in the P sample."
            _report(table, message, "The samples' replicates are paired in order, so give both the same number.")
        full, persons = table.numbers["weight"][table.kept], table.numbers["count"][table.kept]
        weights = weights[table.kept]
        if not persons @ full > 0 or not np.isfinite(weights).all():
            continue
        drift = (persons @ weights).mean() / (persons @ full)
        unchanged = np.isclose(weights, full[:, None], rtol=1e-6).mean()
        if not 1 / _MOST_DRIFT < drift < _MOST_DRIFT:
            message = f"The replicate weights add up to {drift:.3g} times the full weights."
            _report(table, message, "Give whole weights, not multipliers of the full weight, and check 'weight'.")
        elif unchanged == 1:
            _report(table, "Every replicate weight equals the full weight.", "Check 'replicate_weights'.")
        elif method == "jackknife" and factors is None and unchanged > _MOST_UNCHANGED:
            message = "These look like stratified jackknife weights, whose factors depend on the strata."
            remedy = "Give 'replicates.factors': (n - 1)/n for a stratum of n clusters (JKn), or 1 for pairs (JK2)."
            _report(table, message, remedy)


def replicate_factors(section: ReplicatesSection, count: int) -> Floats:
    factors = usual_factor(section.method, count, section.fay or 0.0) if section.factors is None else section.factors
    return np.zeros(count) + factors


def _report(table: CleanTable, message: str, remedy: str, severity: Severity = "error") -> None:
    table.columns.problems.append(Problem("replicate-weights", message, remedy, severity, table.columns.table.name))
