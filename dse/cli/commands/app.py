import os
from pathlib import Path

import click

from dse.cli.options import open_study, study_argument
from dse.locations import APP, STUDY_VARIABLE


@click.command("app")
@study_argument
@click.option("--port", type=click.IntRange(1, 65535), help="Default: 8501, or the next free one.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def command(study_path: Path | None, port: int | None, no_browser: bool) -> None:
    """The dashboard, on localhost."""
    import runpy
    import sys

    os.environ.pop(STUDY_VARIABLE, None)
    if study_path:
        open_study(study_path)  # bad input should end here, not in the browser
        os.environ[STUDY_VARIABLE] = str(study_path.resolve())
    # Flags outrank every configuration file and environment variable.
    flags = ["--server.address=localhost", "--browser.gatherUsageStats=false"]
    if port:
        flags.append(f"--server.port={port}")
    if no_browser:
        flags.append("--server.headless=true")
    sys.argv = ["streamlit", "run", str(APP), *flags]
    runpy.run_module("streamlit", run_name="__main__")
