from pathlib import Path
from typing import Any, Literal

import click

from dse.cli.options import output_options
from dse.cli.reading_options import naming_options, reading_options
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
@reading_options("counts", "totals")
def command(
    counts: Path,
    totals: Path,
    by: Literal["area"] | None,
    reading: list[dict[str, Any]],
    output_format: str | None,
    out: Path | None,
) -> None:
    """Allow for people whom both lists tend to miss.

    COUNTS has the columns group, area, matched, pes (the survey's count) and census (its correct enumerations).
    A reading option serves both files, unless it names one: --sheet counts=NAME --sheet totals=NAME.
    """
    from dse.cli.output import emit, format_for
    from dse.models.dependence import estimate_dependence

    fit = estimate_dependence(counts, totals, reading=reading)
    say(naming_options(fit.warnings))
    table = fit.table(by)
    if by and format_for(output_format, out) == "table":
        table.insert(1, by, table.pop(by))
    footnotes = [] if by else ["Distance is the estimate minus the outside total."]
    emit(table, output_format, out, footnotes=[*footnotes, "An odds ratio of 1 means independent lists."])
