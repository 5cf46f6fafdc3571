from pathlib import Path
from typing import Literal

import click

from dse.cli.options import open_study, output_options, study_argument
from dse.cli.terminal import say
from dse.problems import caution, note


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

    import pandas as pd

    from dse.cli.output import emit, format_for, write
    from dse.coverage.methods.local_ps import search_problems
    from dse.coverage.workbench.meaning import limit_in_words, meanings
    from dse.rates.bandwidth.search import kernels_for, search_bandwidths

    study = open_study(study_path)
    kernel = kernel or study.spec.local_ps.kernel or "gaussian"
    leave_out = leave_out or study.spec.local_ps.leave_out or "person"
    if leave_out == "cluster" and not study.clustered:
        say([caution("no-clusters", "The study has no clusters, so each person is left out alone.")])
    results: dict[str, object] = {}
    rows = []
    for side in study.sides:
        search = search_bandwidths(study, side, kernel, leave_out=leave_out)
        limits = [limit_in_words(axis, side) for axis in kernels_for(study, kernel, search.bandwidths).values()]
        limits = [text for text in limits if text]
        problems = search_problems(side, search)
        say([*(note("bandwidths", f"{text}.") for text in limits), *problems])
        notes = [*limits, *(problem.message for problem in problems)]
        results[side] = {"bandwidths": search.bandwidths, "cv": search.score, "notes": notes}
        phrases = meanings(study, side, kernel, search.bandwidths)
        rows += [(side, name, value, search.score, phrases[name]) for name, value in search.bandwidths.items()]
    if format_for(output_format, out) == "json":
        source = {"data_source": "synthetic"} if study.spec.synthetic else {}
        write(json.dumps(results | source, indent=2, ensure_ascii=False) + "\n", out)
    else:
        table = pd.DataFrame(rows, columns=["rate", "covariate", "bandwidth", "cv", "meaning"])
        emit(table, output_format, out, synthetic=study.spec.synthetic)
