"""Arguments and options that commands share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dse.cli.terminal import say

if TYPE_CHECKING:
    from dse.coverage.fit import Fit
    from dse.study.study import Study
    from dse.survey.variance import Variance

Command = TypeVar("Command", bound=Callable[..., Any])

study_argument = click.argument("study_path", metavar="[STUDY]", required=False, type=click.Path(path_type=Path))
variance_option = click.option(
    "--variance", type=click.Choice(["linearised", "jackknife"]), help="Default: the study file's, or linearised."
)


def comma_separated(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
    """The callback of a `multiple=True` option."""
    return [part.strip() for value in values for part in value.split(",") if part.strip()]


methods_option = click.option(
    "--method",
    "methods",
    multiple=True,
    callback=comma_separated,
    metavar="A,B",
    help="Default: the study file's, or ps, lr, local-ps, local-ps-debiased and preg.",
)
by_option = click.option(
    "--by", multiple=True, callback=comma_separated, metavar="COL[,COL]", help="Areas or covariates to report on."
)


def output_options(command: Command) -> Command:
    """Adds `output_format` and `out`."""
    formats = click.Choice(["table", "csv", "json"])
    help_text = "CSV and JSON carry full precision. Default: table, or what the name of --out implies."
    command = click.option("--format", "output_format", type=formats, help=help_text)(command)
    return click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file.")(command)


def open_study(path: Path | None) -> Study:
    """The study, or the demo, with its problems printed."""
    import dse

    study = dse.demo() if path is None else dse.load(path)
    say(study.problems)
    return study


def fit_methods(
    study: Study, methods: Sequence[str] | None = None, variance: Variance | None = None, by: Sequence[str] = ()
) -> list[Fit]:
    """The fits that can report `by`, with their problems printed."""
    from dse.coverage.comparison import fit_all
    from dse.study.domains import domains_of

    domains_of(study, by)  # a misspelt column should fail before the fitting
    fits, left_out = fit_all(study, methods, variance, by)
    say(left_out)
    for fit in fits:
        say(fit.warnings, fit.method)
    return fits
