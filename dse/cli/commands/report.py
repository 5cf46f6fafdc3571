from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import basis_option, cuts_option, fit_methods, level_option, open_study, study_argument

if TYPE_CHECKING:
    from dse.spec.method_sections import Basis

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("report")
@study_argument
@click.option("--out", required=True, type=_FILE, help="A name that ends in .html, .docx or .xlsx.")
@click.option(
    "--lead", metavar="METHOD", help="The method behind the findings. Default: the study's, or the recommended one."
)
@basis_option("auto")
@level_option
@cuts_option
@click.option(
    "--min-persons", type=click.IntRange(0), help="Suppress groups with a smaller sample. Default: the study's, or 0."
)
@click.option("--geojson", type=_FILE, help="Outlines of the areas, for a map outside the US.")
@click.option("--geojson-property", metavar="NAME", help="The outlines' property that holds the first area's labels.")
def command(
    study_path: Path | None,
    out: Path,
    lead: str | None,
    basis: Basis | None,
    level: float | None,
    cuts: dict[str, list[float]],
    min_persons: int | None,
    geojson: Path | None,
    geojson_property: str | None,
) -> None:
    """A self-contained HTML report, a Word document, or an Excel workbook."""
    from dse.coverage.settings import shown_basis
    from dse.report.writing import write_report

    study = open_study(study_path, level=level, cuts=cuts)
    fit_methods(study, basis=basis or shown_basis(study))
    write_report(
        study, out, lead=lead, basis=basis, min_persons=min_persons, geojson=geojson, geojson_property=geojson_property
    )
