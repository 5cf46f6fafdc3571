from pathlib import Path

import click

from dse.cli.options import fit_methods, open_study, study_argument

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("report")
@study_argument
@click.option("--out", required=True, type=_FILE, help="A name that ends in .html or .xlsx.")
@click.option("--lead", metavar="METHOD", help="The method behind the findings. Default: the recommended one.")
@click.option("--min-persons", type=click.IntRange(0), default=0, help="Suppress groups with a smaller sample.")
@click.option("--geojson", type=_FILE, help="Outlines of the areas, for a map outside the US.")
def command(study_path: Path | None, out: Path, lead: str | None, min_persons: int, geojson: Path | None) -> None:
    """A self-contained HTML report, or an Excel workbook."""
    from dse.report.writing import write_report

    study = open_study(study_path)
    fit_methods(study)
    write_report(study, out, lead=lead, min_persons=min_persons, geojson=geojson)
