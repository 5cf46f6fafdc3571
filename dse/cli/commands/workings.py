from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import fit_methods, level_option, open_study, output_options, study_argument, variance_option

if TYPE_CHECKING:
    from dse.survey.variance import Variance


@click.command("workings")
@study_argument
@click.option("--method", default="ps", help="ps (the default), lr, or a method that weights the survey.")
@click.option(
    "--table",
    "name",
    type=click.Choice(["post-strata", "members", "coefficients", "terms", "benchmarks"]),
    help="Default: PS's post-strata, LR's coefficients, or a weighting's benchmarks.",
)
@variance_option
@level_option
@output_options
def command(
    study_path: Path | None,
    method: str,
    name: str | None,
    variance: Variance | None,
    level: float | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """The figures from which a method's estimate can be checked by hand."""
    from dse.cli.output import emit_result
    from dse.narrative.methods import workings_notes
    from dse.notebook.tables import named_workings

    study = open_study(study_path, level=level)
    name, table = named_workings(fit_methods(study, [method], variance)[0], name)
    emit_result(study, table, output_format, out, footnotes=workings_notes(name, table))
