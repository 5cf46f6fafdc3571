"""From clean tables to a study."""

from collections.abc import Mapping
from dataclasses import replace

from dse.arrays import Ints
from dse.intake.building.census import build_census
from dse.intake.building.coding import code_tables, unused_order
from dse.intake.building.dwelling_weights import dwelling_weighting
from dse.intake.building.filling import with_known_values_kept
from dse.intake.building.joint_design import joint_design
from dse.intake.building.practice import Practice
from dse.intake.building.sample_cells import sample_cells
from dse.intake.building.sample_views import sample_views
from dse.intake.checks.agreement import disagreements
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.cleaning import clean_tables
from dse.intake.checks.imputation import report_much_imputation
from dse.intake.checks.known_truth import read_truth
from dse.problems import Problem, note, raise_errors
from dse.reading import Table
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate, RowCount, count_rows
from dse.study.study import Study

# The tables whose rows are in the design, in the order of their cells there.
_SAMPLED = ("p_sample", "e_sample", "lists", "dwellings")


def build_study(spec: Spec, tables: Mapping[str, Table], split: Ints | None = None) -> Study:
    """Rows of the P sample, or of two lists, that differ in `split` never share a cell."""
    clean, problems = clean_tables(spec, tables)
    for table in clean.values():
        report_much_imputation(table)
    if split is not None:
        clean["lists" if spec.lists else "p_sample"].splits["variable"] = split
    dwellings = None
    if spec.dwellings:
        dwellings = dwelling_weighting(spec.dwellings, clean["dwellings"], clean["census_dwellings"])
        clean["dwellings"].splits = {step.name: step.of_row for step in dwellings.steps}
        problems += dwellings.notes()
    coded = code_tables(spec.covariates, clean, spec.order)
    parts = {}
    for role in [role for role in _SAMPLED if role in clean]:
        # The rows' codes are the largest arrays here, so each sample's go once it is in cells.
        cells = sample_cells(spec, clean[role], coded.pop(role), coded.get("as_counted"))
        parts[role] = Practice(spec, role, with_known_values_kept(spec.covariates, cells))
    design, records = joint_design(spec, parts, dwellings)
    p, e, kind, duplicates = sample_views(spec, design, parts)
    census = build_census(spec.covariates, clean["census"], coded["census"]) if "census" in clean else None
    truth = read_truth(spec.covariates, tables["truth"], problems) if spec.truth else None
    movers = parts["p_sample"].movers if "p_sample" in parts else None
    study = Study(spec, tables, design, records, p, e, census, kind, dwellings, movers, duplicates, truth=truth)
    problems += _nothing_left(study) + _replicates_note(study) + unused_order(spec.order, study.variables)
    raise_errors(problems)
    problems += disagreements(study)
    if dwellings:
        # Only now, for the accounts: the dwellings' own step has passed their weight on, and no other may.
        clean["dwellings"].mark(clean["dwellings"].numbers["refused"] > 0, Fate.NON_INTERVIEW)
    return replace(study, problems=tuple(problems), row_counts=_row_counts(clean, tables))


def _row_counts(clean: Mapping[str, CleanTable], tables: Mapping[str, Table]) -> tuple[RowCount, ...]:
    counts: list[RowCount] = []
    for role, table in clean.items():
        counts += count_rows(role, table.fates, table.numbers["count"], table.numbers["weight"], tables[role].repeats)
    return tuple(counts)


def _replicates_note(study: Study) -> list[Problem]:
    supplied, section = study.design.supplied_replicates, study.spec.replicates
    if not supplied or not section:
        return []
    low, high = supplied.factors.min(), supplied.factors.max()
    factor = f"{low:.4g} to {high:.4g}" if high > low else f"{low:.4g}"
    message = (
        f"The {len(supplied.factors):,} replicate weights ({section.method}) have a factor of {factor} and "
        f"{supplied.degrees_of_freedom:,.0f} degrees of freedom. They give the standard errors, unless linearised ones "
        "are asked for."
    )
    return [note("replicate-weights", message, "" if study.clustered else "Those would ignore the clustering.")]


def _nothing_left(study: Study) -> list[Problem]:
    """The files have matches, but weighting or the census's own categories may leave none."""
    if study.p.weights @ study.p.outcome > 0:
        return []
    file = study.tables[study.kind.survey_role].name
    remedy = "Check the statuses of the movers, and any categories under which the census holds people."
    return [Problem("no-matches", "No one who is used is matched, so there is no estimate.", remedy, file=file)]
