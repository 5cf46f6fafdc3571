from pathlib import Path
from typing import Literal

import click

from dse.cli.options import (
    by_option,
    fit_methods,
    methods_option,
    open_study,
    output_options,
    study_argument,
    variance_option,
)
from dse.narrative.wording import SIGN, SYNTHETIC_AREAS


@click.command("components")
@study_argument
@methods_option
@by_option
@variance_option
@output_options
def command(
    study_path: Path | None,
    methods: list[str],
    by: list[str],
    variance: Literal["linearised", "jackknife"] | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """Erroneous enumerations, imputations and omissions, with standard errors."""
    import pandas as pd

    from dse.cli.output import emit, format_for
    from dse.coverage.tables.components import DEFINITIONS, components_table, limit_columns

    study = open_study(study_path)
    fits = fit_methods(study, methods, variance, by)
    table = pd.concat([components_table(fit, by) for fit in fits], ignore_index=True)
    footnotes = [f"{DEFINITIONS} {SIGN}"] + [SYNTHETIC_AREAS] * bool(table["note"].str.contains("synthetic").any())
    if format_for(output_format, out) == "table":
        table = table.drop(columns=limit_columns(table))
    emit(table, output_format, out, synthetic=study.spec.synthetic, footnotes=footnotes)
