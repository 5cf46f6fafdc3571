from pathlib import Path
from typing import Any

import click

from dse.cli.options import output_options
from dse.cli.reading_options import naming_options, reading_options
from dse.cli.terminal import say


@click.command("households")
@click.argument("file", type=click.Path(path_type=Path))
@output_options
@reading_options("households", statuses=True)
def command(file: Path, reading: list[dict[str, Any]], output_format: str | None, out: Path | None) -> None:
    """Persons and households, where whole households are missed.

    FILE has one row a household (in_a, in_b, persons_a, persons_b, persons_both) or one row a person (household,
    in_a, in_b). List A is the census.
    """
    from dse.cli.output import emit
    from dse.models.households import estimate_households
    from dse.narrative.households import how_sure

    fit = estimate_households(file, reading=reading[0])
    say(naming_options(fit.warnings))
    emit(fit.table(), output_format, out, footnotes=[how_sure(fit), "The persons missed are those missed by list A."])
