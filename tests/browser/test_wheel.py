"""The wheel, unpacked away from the checkout, holds a working command and dashboard."""

import os
import subprocess
import sys
import zipfile

from tests.browser import harness
from tests.studies import ROOT


def test_the_wheel_estimates_reports_and_serves(visitor, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, text=True, check=True, **elsewhere
        ).stdout

    home = tmp_path / "site" / "dse" / "_dashboard"
    assert python("-c", "from dse.locations import HOME; print(HOME)").strip() == str(home.resolve())
    study = home / "data" / "examples" / "two-lists" / "study.toml"
    assert "local-ps-debiased" in python("-m", "dse", "estimate", study)
    port = harness.free_port()
    with harness.serving(
        [sys.executable, "-m", "dse", "app", study, f"--port={port}", "--no-browser"], port, **elsewhere
    ) as address:
        harness.visit(visitor, f"{address}/report")
        with visitor.expect_download() as download:
            visitor.get_by_role("button", name="Download the report").first.click()
        assert "Fish in a lake" in download.value.path().read_text()
        assert harness.failures(visitor) == [] and visitor.get_by_text("Deploy").count() == 0
