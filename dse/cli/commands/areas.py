from pathlib import Path
from typing import Literal

import click

from dse.cli.options import open_study, output_options, study_argument, variance_option
from dse.cli.terminal import say
from dse.narrative.wording import SIGN
from dse.problems import refuse


@click.command("areas")
@study_argument
@click.option("--by", metavar="AREA", help="Default: the study's first area.")
@click.option("--method", default="lr", show_default=True, help="The method of the synthetic estimates.")
@variance_option
@output_options
def command(
    study_path: Path | None,
    by: str | None,
    method: str,
    variance: Literal["linearised", "jackknife"] | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """Fay-Herriot estimates for areas, whose intervals allow for synthetic error."""
    from dse.cli.output import emit, format_for
    from dse.coverage.registry import method_named
    from dse.coverage.tables.fay_herriot import fay_herriot_table

    chosen = method_named(method)
    study = open_study(study_path)
    if not study.spec.covariates.areas:
        raise refuse("no-areas", "The study has no areas.", "List one under 'covariates.areas'.")
    fit = chosen.fit(study, variance=variance)
    say(fit.warnings, fit.method)
    table = fay_herriot_table(fit, by or study.spec.covariates.areas[0])
    if format_for(output_format, out) == "table":
        table = table.drop(columns=["undercount_pct_low", "undercount_pct_high"]).round({"direct_share": 2})
    footnotes = [
        f"Undercount % is 100 (estimate - census) / estimate. {SIGN}",
        f"Direct share is the weight of the area's own sample; the rest is on {fit.method}'s synthetic estimate.",
    ]
    emit(table, output_format, out, synthetic=study.spec.synthetic, footnotes=footnotes)
