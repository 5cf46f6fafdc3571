from pathlib import Path

import click

from dse.cli.options import fit_methods, open_study, output_options, study_argument


@click.command("factors")
@study_argument
@click.option("--method", metavar="METHOD", help="One that models p and e. Default: the recommended one.")
@output_options
def command(study_path: Path | None, method: str | None, output_format: str | None, out: Path | None) -> None:
    """The coverage correction factor of each census cell."""
    from dse.cli.output import emit
    from dse.coverage.lead import lead_fit
    from dse.coverage.tables.factors import correction_factors, has_factors

    study = open_study(study_path)
    fits = fit_methods(study, [method] if method else None, "linearised")
    table = correction_factors(lead_fit([fit for fit in fits if has_factors(fit)] or fits))
    emit(table, output_format, out, synthetic=study.spec.synthetic)
