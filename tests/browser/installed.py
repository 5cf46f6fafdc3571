"""An installed wheel reports and serves, away from the checkout: python -m tests.browser.installed VENV

`.ci/run` makes that environment, which holds only the wheel and what it asks for.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import docx

from tests.browser import harness

TITLE = "Fish in a lake"


def check(environment, folder):
    elsewhere = {"cwd": folder, "env": {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}}
    dse, python = environment / "bin" / "dse", environment / "bin" / "python"

    def run(*command):
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **elsewhere).stdout

    home = Path(run(python, "-c", "from dse.locations import HOME; print(HOME)").strip())
    assert home.is_relative_to(environment), home
    study = home / "data" / "examples" / "two-lists" / "study.toml"
    assert "local-ps-debiased" in run(dse, "estimate", study)

    run(dse, "report", study, "--out", "report.html")
    assert TITLE in (folder / "report.html").read_text(encoding="utf-8")
    run(dse, "report", study, "--out", "report.docx")
    document = docx.Document(folder / "report.docx")
    assert any(TITLE in paragraph.text for paragraph in document.paragraphs)
    assert document.tables and document.inline_shapes

    # On the demo, as a new user starts it.
    port = harness.free_port()
    server = harness.serving([dse, "app", f"--port={port}", "--no-browser"], port, **elsewhere)
    with server as address, harness.chromium() as browser:
        visitor = harness.new_visitor(browser)
        harness.visit(visitor, address)
        visitor.locator(".js-plotly-plot .trace .point").first.wait_for()
        assert harness.failures(visitor) == [] and visitor.get_by_text("Deploy").count() == 0
        harness.visit(visitor, f"{address}/report")
        with visitor.expect_download() as download:
            visitor.get_by_role("button", name="Report (HTML)").click()
        assert "Texas" in download.value.path().read_text(encoding="utf-8")
        assert harness.failures(visitor) == []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(sys.argv[1]).resolve(), Path(scratch))
    print("The installed package estimates, reports and serves.")
