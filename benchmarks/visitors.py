"""The server's memory with ten visitors at once, each with an upload of their own, over several rounds."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Line
from dse.simulation.demo import demo
from tests.browser import harness

_VISITORS, _ROUNDS, _ROWS = 10, 3, 50_000
_VARIABLES = ["age", "sex", "tenure"]


def _megabytes(port: int) -> float:
    listing = subprocess.run(["ps", "-e", "-ww", "-o", "rss=,args="], capture_output=True, text=True, check=True).stdout
    return max(int(line.split()[0]) for line in listing.splitlines() if f"--port={port}" in line) * 1024 / 1e6


def lines() -> list[Line]:
    tables = {role: table.frame for role, table in demo().tables.items()}
    sample = (
        tables["p_sample"]
        .dropna()
        .rename(columns={"state": "stratum"})[["stratum", "cluster", "weight", "match", *_VARIABLES]]
    )
    port, sizes = harness.free_port(), []
    command = [sys.executable, "-m", "dse", "app", f"--port={port}", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.serving(command, port) as address,
        harness.chromium() as browser,
    ):
        files = Path(folder) / "p_sample.csv", Path(folder) / "census.csv"
        tables["census"].groupby(_VARIABLES, as_index=False)["count"].sum().to_csv(files[1], index=False)
        pages = [context.new_page() for context in [harness.new_context(browser)] * _VISITORS]
        for page in pages:
            harness.visit(page, f"{address}/data")
        before = _megabytes(port)
        for turn in range(_ROUNDS):
            for number, page in enumerate(pages):
                sample.sample(_ROWS, random_state=turn * _VISITORS + number).to_csv(files[0], index=False)
                harness.go_to(page, "Data")
                harness.click(page, "Upload your files", "tab")
                harness.upload(page, *files)
                harness.click(page, "Use these data")
                harness.go_to(page, "Overview")
                assert not harness.failures(page) and "p_sample.csv" in harness.text_of(page)
            sizes.append(_megabytes(port))
    work = f"Server memory: {_VISITORS} visitors each upload {_ROWS:,} persons and a census, {_ROUNDS} times over"
    ours = ", ".join(f"{size:,.0f}" for size in sizes) + " MB"
    growth = sizes[-1] / sizes[1]
    return [
        Line(
            work,
            ours,
            f"before any upload: {before:,.0f} MB",
            f"{growth:.2f} times the second round",
            "levels off",
            growth < 1.15,
        )
    ]
