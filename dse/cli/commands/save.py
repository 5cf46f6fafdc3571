from pathlib import Path

import click

from dse.cli.options import open_study, study_argument


@click.command("save")
@study_argument
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="NAME.dse holds the data too. NAME.toml does not, and belongs beside STUDY.",
)
def command(study_path: Path | None, out: Path) -> None:
    """The study as one file, with every setting written out."""
    from dse.report.saving import save

    save(open_study(study_path), out)
