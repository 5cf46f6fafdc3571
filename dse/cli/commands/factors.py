from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import (
    basis_option,
    cuts_option,
    fit_methods,
    open_study,
    output_options,
    study_argument,
    variance_option,
)
from dse.cli.terminal import say

if TYPE_CHECKING:
    from dse.spec.method_sections import Basis
    from dse.survey.variance import Variance


@click.command("factors")
@study_argument
@click.option("--method", metavar="METHOD", help="Default: the study's lead, or the recommended one.")
@variance_option
@basis_option("model")
@cuts_option
@output_options
def command(
    study_path: Path | None,
    method: str | None,
    variance: Variance | None,
    basis: Basis | None,
    cuts: dict[str, list[float]],
    output_format: str | None,
    out: Path | None,
) -> None:
    """The coverage correction factor of each census cell, with its standard error."""
    from dse.cli.output import emit_result
    from dse.coverage.lead import lead_fit
    from dse.coverage.tables.factors import factors_and_problems, models_rates
    from dse.narrative.evidence import rests_on

    study = open_study(study_path, cuts=cuts)
    method = method or study.spec.estimation.lead
    fits = fit_methods(study, [method] if method else None, variance, basis=basis)
    fit = lead_fit([fit for fit in fits if models_rates(fit)] or fits)
    table, problems = factors_and_problems(fit)
    say(problems)
    emit_result(study, table, output_format, out, footnotes=[f"By {rests_on(fit)}"])
