from pathlib import Path
from typing import Literal

import click

from dse.cli.options import open_study, output_options, study_argument
from dse.cli.terminal import say


@click.command("bandwidths")
@study_argument
@click.option(
    "--kernel", type=click.Choice(["gaussian", "epanechnikov"]), help="Default: the study file's, or gaussian."
)
@click.option("--leave-out", type=click.Choice(["person", "cluster"]), help="Default: the study file's, or person.")
@output_options
def command(
    study_path: Path | None,
    kernel: Literal["gaussian", "epanechnikov"] | None,
    leave_out: Literal["person", "cluster"] | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """Local PS's bandwidths, from a fresh cross-validation."""
    import json

    from dse.cli.output import emit, format_for, write
    from dse.notebook.bandwidths import as_table, searched

    study = open_study(study_path)
    found, problems = searched(study, kernel, leave_out)
    say(problems)
    if format_for(output_format, out) == "json":
        results = {
            side: {"bandwidths": one.bandwidths, "cv": one.cv, "notes": one.notes} for side, one in found.items()
        }
        source = {"data_source": "synthetic"} if study.spec.synthetic else {}
        write(json.dumps({**results, **source}, indent=2, ensure_ascii=False) + "\n", out)
    else:
        emit(as_table(found), output_format, out, synthetic=study.spec.synthetic)
