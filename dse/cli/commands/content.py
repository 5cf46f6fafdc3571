from pathlib import Path
from typing import Any

import click

from dse.cli.options import level_option, numbers_in, open_study, output_options
from dse.cli.reading_options import naming_options, reading_options
from dse.cli.terminal import say

_STUDY_SUFFIXES = (".toml", ".dse")


@click.command("content")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--census", metavar="COL", help="The census's answer.")
@click.option("--survey", metavar="COL", help="The survey's answer.")
@click.option("--variable", metavar="NAME", help="Of a study: which of its variables to compare.")
@click.option("--count", metavar="COL", help="How many persons a row stands for.")
@click.option("--weight", metavar="COL", help="Each person's weight.")
@click.option("--cluster", metavar="COL", help="Each person's cluster.")
@click.option("--stratum", metavar="COL", help="Each cluster's stratum.")
@click.option("--cuts", metavar="5,15,65", help="The answers are numbers: where their bands start.")
@click.option("--cross-table", is_flag=True, help="Give the persons in each pair of categories instead.")
@level_option
@output_options
@reading_options("pairs")
def command(
    file: Path,
    cuts: str | None,
    cross_table: bool,
    reading: list[dict[str, Any]],
    output_format: str | None,
    out: Path | None,
    **options: Any,
) -> None:
    """How well the census and the survey agree on what they recorded of matched persons.

    FILE has a row for each matched person, or for each pair of answers with a count. Or it is a study with links,
    with times-counted data, or with both answers in its survey's file.
    """
    from dse.cli.output import emit, emit_result
    from dse.models.content import content_error
    from dse.narrative.conventions import Conventions
    from dse.narrative.matching import content_notes, content_sentence

    study = open_study(file, level=options["level"]) if file.suffix.lower() in _STUDY_SUFFIXES else None
    # The other commands' form, age=5,15,65, serves too.
    points = None if cuts is None else numbers_in(cuts.rpartition("=")[2])
    result = content_error(study or file, cuts=points, reading=reading[0], **options)
    say(naming_options(result.warnings))
    table, footnotes = result.table(), [content_sentence(result), *content_notes(result)]
    if cross_table:
        table = result.cross_table().stack().rename("persons").reset_index()
        table = table.rename(columns={"census": "in_census", "survey": "in_survey"})
        footnotes = footnotes[:1]
    if study:
        emit_result(study, table, output_format, out, footnotes=footnotes)
    else:
        emit(table, output_format, out, footnotes=footnotes, conventions=Conventions(result.level))
