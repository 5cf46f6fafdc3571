from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import (
    basis_option,
    level_option,
    open_study,
    output_options,
    say_borrowing,
    study_argument,
    variance_option,
)
from dse.cli.terminal import say
from dse.problems import refuse

if TYPE_CHECKING:
    from dse.spec.method_sections import Basis
    from dse.survey.variance import Variance


@click.command("areas")
@study_argument
@click.option("--by", metavar="AREA", help="Default: the study's first area.")
@click.option("--method", help="Default: the study's lead, or lr.")
@variance_option
@basis_option("Fay-Herriot on the direct estimates")
@level_option
@output_options
def command(
    study_path: Path | None,
    by: str | None,
    method: str | None,
    variance: Variance | None,
    basis: Basis | None,
    level: float | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """Estimates for areas, whose intervals allow for the model's error."""
    from dse.cli.output import emit_result
    from dse.coverage.registry import initials, method_named
    from dse.coverage.tables.areas import blended_table
    from dse.coverage.tables.fay_herriot import fay_herriot_table, require_area
    from dse.narrative.conventions import Conventions
    from dse.narrative.evidence import footnotes

    study = open_study(study_path, level=level)
    if not study.spec.covariates.areas:
        raise refuse("no-areas", "The study has no areas.", "List one under 'covariates.areas'.")
    area = by or study.spec.covariates.areas[0]
    require_area(study, area)
    fit = method_named(method or study.spec.estimation.lead or "lr").fit(study, variance=variance, basis=basis)
    say(fit.warnings, fit.method)
    # A lead such as PREG has no borrowed rates for Fay-Herriot to work on.
    if basis or study.spec.estimation.basis or (not method and fit.model.depends_on(area)):
        say_borrowing([fit], [area])
        table = blended_table(fit, area)
        beneath = footnotes([fit], area)
    else:
        table = fay_herriot_table(fit, area)
        beneath = [f"By Fay-Herriot on {initials(fit.method)}. The rows need not add up to the nation."]
    beneath = [Conventions.of(study).definition, *beneath, "Direct share is the weight of the area's own sample."]
    unprinted = ["undercount_pct_low", "undercount_pct_high"]
    emit_result(study, table, output_format, out, footnotes=beneath, unprinted=unprinted)
