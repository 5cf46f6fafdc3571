"""Arguments and options that commands share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dse.cli.terminal import say

if TYPE_CHECKING:
    from dse.coverage.fit import Fit
    from dse.spec.method_sections import Basis
    from dse.study.study import Study
    from dse.survey.variance import Variance

Command = TypeVar("Command", bound=Callable[..., Any])

study_argument = click.argument("study_path", metavar="[STUDY]", required=False, type=click.Path(path_type=Path))
variance_option = click.option(
    "--variance", type=click.Choice(["linearised", "jackknife"]), help="Default: the study file's, or linearised."
)


def basis_option(default: str) -> Callable[[Command], Command]:
    help_text = (
        "What the figures rest on: the fitted rates alone, or each row's own sample too. "
        f"Default: the study file's, or {default}."
    )
    return click.option("--basis", type=click.Choice(["model", "assisted", "blend", "auto"]), help=help_text)


level_option = click.option(
    "--level", type=float, metavar="0.9", help="Of intervals and tests. Default: the study file's, or 0.95."
)


def numbers_in(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise click.BadParameter(f"'{text}' is no list of numbers, such as 5,15,65.") from None


def _cuts(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> dict[str, list[float]]:
    cuts = {}
    for value in values:
        name, _, points = value.rpartition("=")
        if not name:
            raise click.BadParameter("Name the variable too, as in age=5,15,65.")
        cuts[name.strip()] = numbers_in(points)
    return cuts


cuts_option = click.option(
    "--cuts",
    multiple=True,
    callback=_cuts,
    metavar="age=5,15,65",
    help="Where the bands that results are reported in start. Default: the study file's.",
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


@dataclass(frozen=True)
class TableRequest:
    """What a command that gives one table for several methods was asked."""

    study_path: Path | None
    methods: list[str]
    by: list[str]
    variance: Variance | None
    basis: Basis | None
    level: float | None
    cuts: dict[str, list[float]]
    output_format: str | None
    out: Path | None

    def fits(self) -> list[Fit]:
        """With their problems printed."""
        study = open_study(self.study_path, keep_files=False, level=self.level, cuts=self.cuts)
        fits = fit_methods(study, self.methods, self.variance, self.by, self.basis)
        say_borrowing(fits, self.by)
        return fits


def table_options(command: Callable[[TableRequest], None]) -> Callable[..., None]:
    """Adds the options of a `TableRequest`, and passes them as one."""

    @study_argument
    @methods_option
    @by_option
    @variance_option
    @basis_option("model")
    @level_option
    @cuts_option
    @output_options
    @wraps(command)
    def run(**options: Any) -> None:
        command(TableRequest(**options))

    return run


def open_study(path: Path | None, *, keep_files: bool = True, **overrides: Any) -> Study:
    """The study, or the demo, with its problems printed. `overrides` are those of `with_overrides`."""
    import dse
    from dse.coverage.settings import with_overrides
    from dse.intake.loading import read_study

    study = dse.demo() if path is None else read_study(path, keep_files=keep_files)
    say(study.problems)
    return with_overrides(study, **overrides)


def fit_methods(
    study: Study,
    methods: Sequence[str] | None = None,
    variance: Variance | None = None,
    by: Sequence[str] = (),
    basis: Basis | None = None,
) -> list[Fit]:
    """The fits that can report `by`, with their problems printed."""
    from dse.coverage.comparison import fit_all
    from dse.study.domains import domains_of

    domains_of(study, by)  # a misspelt column should fail before the fitting
    fits, left_out = fit_all(study, methods, variance, by, basis)
    say(left_out)
    for fit in fits:
        say(fit.warnings, fit.method)
    return fits


def say_borrowing(fits: Sequence[Fit], by: Sequence[str]) -> None:
    """One warning for all the methods whose intervals leave out the model's error."""
    found = {fit.method: warning for fit in fits for warning in fit.borrowing_warnings(fit.coverage(by))}
    say(set(found.values()), ", ".join(found))
