from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dse.cli.options import (
    basis_option,
    comma_separated,
    cuts_option,
    fit_methods,
    level_option,
    open_study,
    output_options,
    study_argument,
    variance_option,
)

if TYPE_CHECKING:
    from dse.survey.variance import Variance


@click.command("table")
@study_argument
@click.option("--rows", multiple=True, callback=comma_separated, metavar="COL[,COL]", help="Areas or covariates.")
@click.option("--columns", metavar="COL", help="An area or covariate.")
@click.option(
    "--indicators",
    multiple=True,
    callback=comma_separated,
    metavar="A,B",
    help="Columns of `dse components`, such as omission_pct. Default: undercount_pct.",
)
@click.option("--kept", metavar="NAME", help="One of the study's kept tables, in place of the three above.")
@click.option("--method", help="Default: the study's lead, or the recommended one.")
@variance_option
@basis_option("auto")
@level_option
@cuts_option
@output_options
def command(
    study_path: Path | None,
    rows: list[str],
    columns: str | None,
    indicators: list[str],
    kept: str | None,
    method: str | None,
    variance: Variance | None,
    output_format: str | None,
    out: Path | None,
    **overrides: Any,
) -> None:
    """A crossed table with margins and standard errors.

    With --out NAME.xlsx it goes to Excel as it is shown. CSV and JSON have a row for each cell, and in a margin the
    variable that is summed over is blank.
    """
    from dse.atomic import write_atomically
    from dse.cli.output import emit_grid, emit_result, format_for
    from dse.coverage.lead import lead_fit
    from dse.coverage.publishing.crossed import crossed_parts, stacked
    from dse.coverage.settings import shown_basis
    from dse.narrative.components import table_notes, table_title
    from dse.narrative.conventions import Conventions
    from dse.narrative.grids import crossed_grid
    from dse.narrative.scope import scope_sentences
    from dse.notebook.tables import layout_of
    from dse.report.sheets import grid_workbook

    study = open_study(study_path, **overrides)
    layout = layout_of(study, kept, rows=rows or None, columns=columns, indicators=indicators or None)
    fit = lead_fit(fit_methods(study, [method] if method else None, variance, basis=shown_basis(study)))
    parts, conventions = crossed_parts(fit, layout), Conventions.of(study)
    if format_for(output_format, out) != "table":
        emit_result(study, stacked(parts, layout), output_format, out)
        return
    grid = crossed_grid(parts, layout, conventions)
    notes = table_notes(fit, layout, parts, grid)
    if out and out.suffix.lower() == ".xlsx":
        title, scope = kept or table_title(layout, conventions), " ".join(scope_sentences(study))
        write_atomically(out, grid_workbook(grid, title, notes, scope=scope, synthetic=study.spec.synthetic))
    else:
        emit_grid(study, grid, out, notes)
