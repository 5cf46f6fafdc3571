"""What a report says, whatever its format. It holds results for groups, and no person's record."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd

import dse
from dse.charts.outlines import Outlines
from dse.coverage.fit import Fit
from dse.coverage.registry import label
from dse.coverage.settings import as_shown, spec_in_force
from dse.coverage.tables.groups import Breakdown, group_table, group_variables, level_table
from dse.narrative import story
from dse.narrative.doubts import doubts
from dse.narrative.evidence import caveats
from dse.narrative.scope import scope_sentences
from dse.narrative.study_summary import file_title
from dse.narrative.wording import SIGN
from dse.problems import Problem, refuse
from dse.reading import Table
from dse.report import parts
from dse.report.saving import has_files
from dse.report.suppression import Suppression
from dse.spec.study_file import spec_text


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    synthetic: bool
    headline: str
    findings: dict[str, str]
    parts: list[parts.Part]
    scope: list[str]
    doubts: list[str]  # the warnings that could move the headline
    warnings: list[str]  # the others
    notes: list[str]
    facts: dict[str, str]
    inputs: pd.DataFrame
    settings: str
    reproduction: dict[str, str]


def build_report(
    fits: Sequence[Fit], lead: Fit, left_out: Sequence[Problem], min_persons: int, outlines: Outlines | None = None
) -> Report:
    study = lead.study
    suppression = Suppression(study, min_persons)
    if suppression.hidden(Breakdown.of(study)):
        message = f"The whole sample has under {min_persons:,} persons, so every result would be suppressed."
        raise refuse("all-suppressed", message, "Lower the threshold.")
    groups = group_table(lead)
    for name in group_variables(study):
        rows = groups["variable"] == name
        groups[rows] = suppression.apply(groups[rows], Breakdown.of(study, name), groups.loc[rows, "level"])
    areas = {
        name: suppression.apply(level_table(lead, name), Breakdown.of(study, name))
        for name in study.spec.covariates.areas
    }
    body = [*parts.groups(lead, groups), *parts.ages(lead, suppression)]
    for name, table in areas.items():
        body += [parts.areas(lead, name, table, outlines), *parts.methods_by_area(fits, name, suppression)]
    body += [*parts.methods(fits), parts.components(lead), *parts.curves(fits, suppression)]

    def worded(problem: Problem, methods: Sequence[str] = ()) -> str:
        text = suppression.problem(problem)
        return f"{', '.join(map(label, methods))}: {text}" if methods else text

    found = doubts(lead, fits, left_out)
    notes = [worded(problem) for problem in study.problems if problem.severity == "note"]
    notes += [worded(problem, [fit.method]) for fit in fits for problem in fit.warnings if problem.severity == "note"]
    inputs = [
        (file_title(slot), table.name, table.row_count, table_checksum(table)) for slot, table in study.files.items()
    ]
    return Report(
        title=study.name,
        synthetic=study.spec.synthetic,
        headline=story.how_many(lead),
        findings=story.findings(lead, fits, groups, areas),
        parts=body,
        scope=scope_sentences(study),
        doubts=[worded(one.problem, one.methods) for one in found if one.beside_headline],
        warnings=[worded(one.problem, one.methods) for one in found if not one.beside_headline],
        notes=caveats(fits) + notes,
        facts={
            "Leading method": label(lead.method),
            "Basis": lead.basis,
            "Standard errors": lead.variance,
            "Sign": f"Net undercount is 100 (estimate - census) / estimate. {SIGN}",
            "Suppression": f"Groups with under {min_persons:,} sample persons" if min_persons else "None",
            "Version": f"DSE Dashboard {dse.__version__}",
            "Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        },
        inputs=pd.DataFrame(inputs, columns=["table", "file", "rows", "sha256"]),
        settings=spec_text(spec_in_force(as_shown(lead), fits)),
        reproduction=_reproduction(lead, min_persons),
    )


def table_checksum(table: Table) -> str:
    """Of the file; or, for a table that came from no file, of its values."""
    return table.checksum or hashlib.sha256(pd.util.hash_pandas_object(table.frame).to_numpy().tobytes()).hexdigest()


def _reproduction(lead: Fit, min_persons: int) -> dict[str, str]:
    file = "study.toml" if has_files(lead.study) else "study.dse"
    start = "Save the settings below as study.toml, beside the input files."
    options = f"--lead {lead.method} --basis {lead.basis} --min-persons {min_persons}"
    arguments = f'lead="{lead.method}", basis="{lead.basis}", min_persons={min_persons}'
    return {
        "First": start if has_files(lead.study) else "Save the study with its data as study.dse.",
        "Command": f"dse report {file} {options} --out report.html",
        "Python": f'import dse\nstudy = dse.load("{file}")\n'
        f'dse.write_report(study, "report.html", {arguments})\n'
        f'print(dse.compare(study, basis="{lead.basis}"))',
    }
