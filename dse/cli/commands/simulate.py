from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dse.cli.options import open_study, output_options, study_argument
from dse.cli.terminal import say
from dse.problems import note, refuse, suggestion

if TYPE_CHECKING:
    from dse.simulation.experiment import Experiment
    from dse.study.study import Study


class _Experiments(click.Group):
    """Finds the experiments only when asked, so that `dse --help` stays instant."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        from dse.simulation.experiments import all_experiments

        return list(all_experiments())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        from dse.simulation.experiments import all_experiments

        if cmd_name not in all_experiments():
            remedy = suggestion(cmd_name, all_experiments())
            raise refuse("unknown-experiment", f"Unknown experiment '{cmd_name}'.", remedy)
        return _command_for(all_experiments()[cmd_name])


@click.group("simulate", cls=_Experiments, subcommand_metavar="EXPERIMENT [OPTIONS]")
def command() -> None:
    """Try the estimators on populations with a known truth."""


def _command_for(kind: type[Experiment]) -> click.Command:
    from dse.simulation.runner import DEFAULT_SEED

    @click.option("--replications", type=click.IntRange(2), default=kind.replications, help="How many samples to draw.")
    @click.option("--seed", type=click.IntRange(0), default=DEFAULT_SEED, help="The results depend on this alone.")
    @click.option("--workers", type=click.IntRange(1), help="Processes to run. Default: one for each core.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
    @click.option(
        "--detail",
        type=click.Choice(["overall", "averages", "levels"]),
        help="One row a method; also its averages over groups and areas; or also each of those. "
        "Default: overall in CSV and JSON; in a table, levels if they are few, or else averages.",
    )
    @output_options
    def run(**options: Any) -> None:
        settings = {name: options.pop(name) for name in kind.settings()}
        study = open_study(options.pop("study_path")) if kind.uses_study else None
        _report(kind.build(study, **settings), study, **options)

    for name, one in reversed(kind.settings().items()):
        values = click.Choice(one.steps) if one.kind is str else one.kind
        run = click.option(f"--{name.replace('_', '-')}", type=values, default=getattr(kind, name), help=one.help)(run)
    build = click.command(kind.name, help=kind.summary, short_help=kind.title, context_settings={"show_default": True})
    return build(study_argument(run) if kind.uses_study else run)


def _report(
    experiment: Experiment,
    study: Study | None,
    replications: int,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    detail: str | None,
    output_format: str | None,
    out: Path | None,
) -> None:
    from dse.cli.output import emit, format_for
    from dse.narrative.experiments import finding
    from dse.narrative.scope import scope_sentences
    from dse.simulation.findings import as_text
    from dse.simulation.runner import simulate
    from dse.simulation.summary import EXPLANATION, at_a_glance, averages, failures, headline

    if workers and scheduler:
        raise refuse("bad-setting", "A Dask cluster has workers of its own.", "Give --workers or --scheduler.")
    if scheduler and experiment.uses_study:
        say([note("data-sent", f"The study's records are sent to the cluster at '{scheduler}'.")])
    say(experiment.problems)
    table = simulate(experiment, replications, seed=seed, workers=workers, scheduler=scheduler)
    say(failures(table))
    for_reading = format_for(output_format, out) == "table"
    views = {"overall": headline(table), "averages": averages(table), "levels": table}
    by_default = at_a_glance(table) if for_reading else views["overall"]
    shown = views[detail] if detail else by_default
    scope = scope_sentences(study) if study else []
    footnotes = [finding(experiment, table), *scope, EXPLANATION, "Monte Carlo errors are in brackets."]
    emit(as_text(shown) if for_reading else shown, output_format, out, synthetic=True, footnotes=footnotes)
