from pathlib import Path
from typing import Any

import click

from dse.cli.options import comma_separated, output_options
from dse.cli.reading_options import naming_options, reading_options
from dse.cli.terminal import say


@click.command("indirect")
@click.argument("units", type=click.Path(path_type=Path))
@click.argument("links", type=click.Path(path_type=Path))
@click.option("--by", multiple=True, callback=comma_separated, metavar="COL[,COL]", help="Domains: columns of UNITS.")
@click.option(
    "--design",
    "designs",
    multiple=True,
    callback=comma_separated,
    metavar="A,B",
    help="For each frame: poisson, srs, stratified or census. Default: poisson, unless LINKS has a sample_size.",
)
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the intervals.")
@output_options
@reading_options("units", "links")
def command(
    units: Path,
    links: Path,
    by: list[str],
    designs: list[str],
    level: float,
    reading: list[dict[str, Any]],
    output_format: str | None,
    out: Path | None,
) -> None:
    """Size and totals from two frames that list something else.

    UNITS has the columns unit, links_1, links_2 and any values to total. LINKS has frame, frame_unit, unit and
    probability; for a sample of fixed size, also sample_size and perhaps stratum.
    A reading option serves both files, unless it names one: --sheet units=NAME --sheet links=NAME.
    """
    from dse.cli.output import emit, format_for
    from dse.models.indirect import estimate_indirect
    from dse.narrative.conventions import Conventions
    from dse.narrative.indirect import designs_used

    fit = estimate_indirect(units, links, by=by, designs=designs, reading=reading, level=level)
    say(naming_options(fit.warnings))
    footnotes = [designs_used(fit), "Petersen ignores the links and the probabilities, and has no standard error."]
    table = fit.table()
    if format_for(output_format, out) == "table":
        table = table[list(dict.fromkeys([*by, *table.columns]))]
    emit(table, output_format, out, footnotes=footnotes, conventions=Conventions(level))
