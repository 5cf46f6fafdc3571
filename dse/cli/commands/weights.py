from __future__ import annotations

from pathlib import Path
from typing import Literal

import click

from dse.cli.options import (
    by_option,
    cuts_option,
    level_option,
    open_study,
    output_options,
    study_argument,
    variance_option,
)
from dse.cli.terminal import say
from dse.problems import refuse, suggestion

_TABLES = [
    "adjustments",
    "benchmarks",
    "merges",
    "categories",
    "sectors",
    "dwellings",
    "dwelling-classes",
    "dwelling-merges",
]


@click.command("weights")
@study_argument
@click.option("--method", default="preg", help="preg (the default), greg, penalised-greg, dsp or dspy.")
@click.option("--table", "shown", type=click.Choice(_TABLES), help="Print this in place of the weights.")
@click.option("--total", "column", metavar="COL", help="Print the weighted total of this column of the P sample.")
@click.option("--categorical", is_flag=True, help="The numbers in that column are codes: total each one's persons.")
@by_option
@variance_option
@level_option
@cuts_option
@output_options
def command(
    study_path: Path | None,
    method: str,
    shown: str | None,
    column: str | None,
    categorical: bool,
    by: list[str],
    variance: Literal["linearised", "jackknife"] | None,
    level: float | None,
    cuts: dict[str, list[float]],
    output_format: str | None,
    out: Path | None,
) -> None:
    """The final weight of each row of the P sample, or totals under those weights."""
    from dse.cli.output import emit_result
    from dse.coverage.registry import method_named
    from dse.coverage.tables.survey_totals import survey_totals
    from dse.coverage.tables.weights import weighting_methods, weights_table
    from dse.narrative.conventions import Conventions
    from dse.notebook.tables import weighting_table

    if method not in weighting_methods():
        raise refuse(
            "no-weights", f"'{method}' is no method that gives weights.", suggestion(method, weighting_methods())
        )
    if column and shown:
        raise refuse("bad-setting", "--total and --table each print a table.", "Give one of them.")
    if categorical and not column:
        raise refuse("bad-setting", "--categorical describes the column of --total.", "Give that too.")
    if by and not (column or shown == "sectors" or (shown == "adjustments" and len(by) == 1)):
        remedy = "Use it with --total or --table sectors, or with --table adjustments for one variable."
        raise refuse("bad-setting", "--by does not apply here.", remedy)
    study = open_study(study_path, level=level, cuts=cuts)
    fit = method_named(method).fit(study, variance=variance)
    say(fit.warnings, fit.method)
    if column:
        table, problems = survey_totals(fit, column, by, categorical=categorical)
        say(problems)
    elif shown:
        table = weighting_table(fit, shown, by)
    else:
        table = weights_table(fit)
    emit_result(
        study, table, output_format, out, footnotes=[Conventions.of(study).direction] if shown == "sectors" else []
    )
