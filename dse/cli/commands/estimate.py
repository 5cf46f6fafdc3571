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


@click.command("estimate")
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
    """The population and the undercount, with standard errors."""
    import pandas as pd

    from dse.cli.output import emit, format_for
    from dse.coverage.registry import caveats

    study = open_study(study_path)
    fits = fit_methods(study, methods, variance, by)
    table = pd.concat([fit.table(by) for fit in fits], ignore_index=True)
    footnotes = [f"Undercount % is 100 (estimate - census) / estimate. {SIGN}"]
    footnotes += [SYNTHETIC_AREAS] * bool(table["note"].str.contains("synthetic").any())
    footnotes += caveats(fit.method for fit in fits)
    if format_for(output_format, out) == "table":
        table = table.drop(columns=["undercount_pct_low", "undercount_pct_high"])
    emit(table, output_format, out, synthetic=study.spec.synthetic, footnotes=footnotes)
