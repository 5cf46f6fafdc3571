from pathlib import Path
from typing import Any

import click

from dse.cli.options import output_options
from dse.cli.reading_options import naming_options, reading_options
from dse.cli.terminal import say


@click.command("households")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the intervals.")
@output_options
@reading_options("households", statuses=True)
def command(
    file: Path, level: float, reading: list[dict[str, Any]], output_format: str | None, out: Path | None
) -> None:
    """Persons and households, where whole households are missed.

    FILE has one row a household (in_a, in_b, persons_a, persons_b, persons_both) or one row a person (household,
    in_a, in_b). List A is the census.
    """
    from dse.cli.output import emit
    from dse.models.households import estimate_households
    from dse.narrative.conventions import Conventions
    from dse.narrative.households import how_sure

    fit = estimate_households(file, reading=reading[0], level=level)
    say(naming_options(fit.warnings))
    footnotes = [how_sure(fit), "The persons missed are those missed by list A."]
    emit(fit.table(), output_format, out, footnotes=footnotes, conventions=Conventions(level))
