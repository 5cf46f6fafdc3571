import os
from pathlib import Path

import click

from dse.cli.options import study_argument
from dse.cli.terminal import say
from dse.locations import STUDY_VARIABLE


@click.command("app")
@study_argument
@click.option("--port", type=click.IntRange(1, 65535), help="Default: 8501, or the next free one.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option("--allow-host", "hosts", multiple=True, metavar="NAME", help="A name that a proxy serves it under.")
@click.option(
    "--keep-minutes",
    type=click.FloatRange(0),
    default=120,
    show_default=True,
    help="How long a browser's work stays in memory once its last tab is closed or cut off.",
)
def command(
    study_path: Path | None, port: int | None, no_browser: bool, hosts: tuple[str, ...], keep_minutes: float
) -> None:
    """The dashboard, on localhost."""
    from dse.ui.serving import prepared

    os.environ.pop(STUDY_VARIABLE, None)
    path = str(study_path.resolve()) if study_path else None
    if path:
        say(prepared.served_study(path).problems)  # bad input should end here, not in the browser
        os.environ[STUDY_VARIABLE] = path

    from dse.ui.serving.server import serve

    prepared.start(path)
    serve(port=port, browser=not no_browser, hosts=hosts, idle_seconds=60 * keep_minutes)
