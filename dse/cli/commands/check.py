from pathlib import Path

import click

from dse.cli.options import open_study, output_options, study_argument
from dse.cli.terminal import say


@click.command("check")
@study_argument
@output_options
def command(study_path: Path | None, output_format: str | None, out: Path | None) -> None:
    """What was read, the settings in force, and every problem found."""
    import tomli_w

    from dse.cli.output import emit
    from dse.coverage.comparison import fit_all
    from dse.coverage.registry import all_methods
    from dse.study.summary import description, table_summary

    study = open_study(study_path)
    fits, left_out = fit_all(study, variance="linearised")
    say(left_out)
    for fit in fits:
        say(fit.warnings, fit.method)
    settings = tomli_w.dumps({all_methods()[fit.method].section: dict(fit.settings) for fit in fits})
    lines = ["", *description(study), "", "Settings in force:", *settings.splitlines()]
    emit(table_summary(study), output_format, out, synthetic=study.spec.synthetic, footnotes=lines)
