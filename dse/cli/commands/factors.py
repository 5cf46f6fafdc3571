from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import basis_option, fit_methods, open_study, output_options, study_argument
from dse.cli.terminal import say

if TYPE_CHECKING:
    from dse.spec.method_sections import Basis


@click.command("factors")
@study_argument
@click.option(
    "--method", metavar="METHOD", help="One that models p and e. Default: the study's lead, or the recommended one."
)
@basis_option("model")
@output_options
def command(
    study_path: Path | None, method: str | None, basis: Basis | None, output_format: str | None, out: Path | None
) -> None:
    """The coverage correction factor of each census cell."""
    from dse.cli.output import emit_result
    from dse.coverage.lead import lead_fit
    from dse.coverage.tables.factors import factors_and_problems, has_factors
    from dse.narrative.evidence import rests_on

    study = open_study(study_path)
    method = method or study.spec.estimation.lead
    fits = fit_methods(study, [method] if method else None, "linearised", basis=basis)
    fit = lead_fit([fit for fit in fits if has_factors(fit)] or fits)
    table, problems = factors_and_problems(fit)
    say(problems)
    emit_result(study, table, output_format, out, footnotes=[f"By {rests_on(fit)}"])
