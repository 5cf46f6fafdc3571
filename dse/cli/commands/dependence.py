from pathlib import Path
from typing import Literal

import click

from dse.cli.options import output_options
from dse.cli.terminal import say


@click.command("dependence")
@click.argument("counts", type=click.Path(path_type=Path))
@click.option(
    "--totals",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Outside totals (group, total), or sex ratios (men, women, men_per_100_women).",
)
@click.option("--by", type=click.Choice(["area"]), help="One row for each area too.")
@output_options
def command(
    counts: Path, totals: Path, by: Literal["area"] | None, output_format: str | None, out: Path | None
) -> None:
    """Allow for people whom both lists tend to miss.

    COUNTS has the columns group, area, matched, pes (the survey's count) and census (its correct enumerations).
    """
    from dse.cli.output import emit, format_for
    from dse.models.dependence import estimate_dependence

    fit = estimate_dependence(counts, totals)
    say(fit.warnings)
    table = fit.table(by)
    if by and format_for(output_format, out) == "table":
        table.insert(1, by, table.pop(by))
    footnotes = ["Distance is the estimate minus the outside total."] * (not by)
    emit(table, output_format, out, footnotes=[*footnotes, "An odds ratio of 1 means independent lists."])
