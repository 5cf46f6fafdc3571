from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dse.cli.options import (
    basis_option,
    fit_methods,
    level_option,
    numbers_in,
    open_study,
    output_options,
    study_argument,
)

if TYPE_CHECKING:
    from dse.spec.method_sections import Basis


@click.command("matching")
@study_argument
@click.option("--missed", metavar="0.1,1", help="What if these percentages of the true links were missed?")
@click.option("--false", "false_links", metavar="0.1,1", help="What if these percentages of the links are false?")
@click.option("--method", help="For the what-if. Default: the study's lead, or the recommended one.")
@basis_option("model")
@level_option
@output_options
def command(
    study_path: Path | None,
    missed: str | None,
    false_links: str | None,
    method: str | None,
    basis: Basis | None,
    level: float | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    """Match rates by cluster, the most doubtful first; or the estimate under missed and false links."""
    from dse.cli.output import emit_result
    from dse.coverage.lead import lead_fit
    from dse.coverage.publishing.clusters import cluster_table
    from dse.narrative.conventions import Conventions
    from dse.narrative.evidence import bases
    from dse.narrative.matching import CLUSTER_NOTE, LINK_NOTE, cluster_sentence
    from dse.notebook.tables import link_errors

    shares = [numbers_in(text or "") for text in (missed, false_links)]
    study = open_study(study_path, level=level)
    if not any(shares):
        table = cluster_table(study)
        emit_result(study, table, output_format, out, footnotes=[cluster_sentence(table), CLUSTER_NOTE])
        return
    fit = lead_fit(fit_methods(study, [method] if method else None, basis=basis))
    footnotes = [LINK_NOTE, Conventions.of(study).definition, *bases([fit])]
    emit_result(study, link_errors(fit, *shares), output_format, out, footnotes=footnotes)
