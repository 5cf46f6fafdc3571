"""What a running server still holds of a visitor's files. It is asked from within, by a thread of its own."""

import sys
import time

import pytest

from tests.browser import harness
from tests.browser.harness import click, go_to, load_files
from tests.studies import EXAMPLES

WATCHED_SERVER = """
import gc, os, sys, threading, time
from pathlib import Path
from dse.cli.main import main
from dse.reading import Source

def watch(answer=Path(sys.argv[1])):
    while not time.sleep(0.5):
        names = {one.name for one in gc.get_objects() if type(one) is Source}
        answer.with_suffix(".new").write_text(" ".join(names))
        os.replace(answer.with_suffix(".new"), answer)

threading.Thread(target=watch, daemon=True).start()
main(sys.argv[2:])
"""


@pytest.mark.long
def test_files_leave_the_memory_when_they_are_forgotten_and_when_the_idle_time_is_up(visitor, tmp_path):
    port, answer = harness.free_port(), tmp_path / "held"
    options = [str(EXAMPLES / "two-lists" / "study.toml"), f"--port={port}", "--no-browser", "--keep-minutes=0.05"]

    def comes_to_hold(wanted):
        return any(("matching.csv" in answer.read_text()) == wanted or time.sleep(0.5) for _ in range(60))

    with harness.serving([sys.executable, "-c", WATCHED_SERVER, answer, "app", *options], port) as address:
        for leave in (lambda: (click(visitor, "Forget my data"), click(visitor, "Forget it all")), visitor.close):
            load_files(visitor, address, *(EXAMPLES / "match-list").glob("*.csv"))
            go_to(visitor, "Bandwidths")
            assert comes_to_hold(True)
            leave()
            assert comes_to_hold(False)


def test_forgetting_clears_the_screens_of_the_browsers_other_tabs(server, visitor):
    other = visitor.context.new_page()
    for _ in range(2):
        load_files(visitor, server, *(EXAMPLES / "match-list").glob("*.csv"))
        harness.visit(other, f"{server}/overview")
        assert "matching.csv" in harness.text_of(other)
        click(visitor, "Forget my data")
        click(visitor, "Forget it all")
        other.get_by_text("Synthetic United States").first.wait_for()
        go_to(other, "Tables")
        assert other.url.endswith("/components") and "matching.csv" not in harness.text_of(other)
