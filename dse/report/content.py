"""What a report says, whatever its format. It holds results for groups, and no person's record."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd

import dse
from dse.charts.outlines import Outlines
from dse.coverage.fit import Fit
from dse.coverage.registry import caveats, label
from dse.coverage.settings import spec_in_force
from dse.coverage.tables.areas import best_area_table
from dse.coverage.tables.groups import Breakdown, group_table, group_variables
from dse.narrative import story
from dse.narrative.study_summary import ROLE_TITLES
from dse.narrative.wording import SIGN, column_title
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
    warnings: list[str]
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
        rows = groups["variable"] == column_title(name)
        groups[rows] = suppression.apply(groups[rows], Breakdown.of(study, name), groups.loc[rows, "level"])
    areas = {
        name: suppression.apply(best_area_table(lead, name), Breakdown.of(study, name))
        for name in study.spec.covariates.areas
    }
    body = [*parts.groups(lead, groups), *parts.ages(lead, suppression)]
    for name, table in areas.items():
        body += parts.areas(fits, name, table, suppression, outlines)
    body += [*parts.methods(fits), parts.components(lead), *parts.curves(fits, suppression)]
    problems = [("", problem) for problem in (*study.problems, *left_out)]
    problems += [(f"{label(fit.method)}: ", problem) for fit in fits for problem in fit.warnings]
    worded = {
        severity: [about + suppression.problem(one) for about, one in problems if one.severity == severity]
        for severity in ("warning", "note")
    }
    inputs = [
        (ROLE_TITLES.get(role, role), table.name, table.row_count, table_checksum(table))
        for role, table in study.tables.items()
    ]
    return Report(
        title=study.name,
        synthetic=study.spec.synthetic,
        headline=story.how_many(lead),
        findings=story.findings(lead, fits, groups, areas),
        parts=body,
        warnings=worded["warning"],
        notes=caveats(fit.method for fit in fits) + worded["note"],
        facts={
            "Leading method": label(lead.method),
            "Standard errors": lead.variance,
            "Sign": f"Net undercount is 100 (estimate - census) / estimate. {SIGN}",
            "Suppression": f"Groups with under {min_persons:,} sample persons" if min_persons else "None",
            "Version": f"DSE Dashboard {dse.__version__}",
            "Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        },
        inputs=pd.DataFrame(inputs, columns=["table", "file", "rows", "sha256"]),
        settings=spec_text(spec_in_force(study, fits)),
        reproduction=_reproduction(lead, min_persons),
    )


def table_checksum(table: Table) -> str:
    """Of the file; or, for a table that came from no file, of its values."""
    return table.checksum or hashlib.sha256(pd.util.hash_pandas_object(table.frame).to_numpy().tobytes()).hexdigest()


def _reproduction(lead: Fit, min_persons: int) -> dict[str, str]:
    file = "study.toml" if has_files(lead.study) else "study.dse"
    start = "Save the settings below as study.toml, beside the input files."
    return {
        "First": start if has_files(lead.study) else "Save the study with its data as study.dse.",
        "Command": f"dse report {file} --lead {lead.method} --min-persons {min_persons} --out report.html",
        "Python": f'import dse\nstudy = dse.load("{file}")\n'
        f'dse.write_report(study, "report.html", lead="{lead.method}", min_persons={min_persons})\n'
        "print(dse.compare(study))",
    }
