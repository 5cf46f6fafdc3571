from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import fit_methods, level_option, open_study, output_options, study_argument, variance_option
from dse.problems import refuse, suggestion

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
    from dse.coverage.publishing.workings import workings
    from dse.narrative.methods import workings_notes

    study = open_study(study_path, level=level)
    tables = workings(fit_methods(study, [method], variance)[0])
    if not tables:
        raise refuse("no-workings", f"'{method}' has no workings but its bandwidths.", "`dse check` lists those.")
    name = name or next(iter(tables))
    if name not in tables:
        raise refuse("no-workings", f"This fit of '{method}' has no table of {name}.", suggestion("", tables))
    emit_result(study, tables[name], output_format, out, footnotes=workings_notes(name, tables[name]))
