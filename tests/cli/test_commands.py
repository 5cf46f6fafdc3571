import io
import json
import subprocess
import sys

import pandas as pd
import pytest

import dse
from tests.studies import EXAMPLES, METHODS, REFERENCE, loaded, run

STUDY = REFERENCE / "clustered" / "study.toml"
COLUMNS = ["census", "estimate", "se", "ci_low", "ci_high", "undercount_pct", "undercount_pct_se"]


def test_csv_has_the_promised_columns_at_full_precision_and_warnings_go_elsewhere():
    result = run("estimate", STUDY, "--by", "state,sex", "--format", "csv")
    table = pd.read_csv(io.StringIO(result.stdout), dtype={"state": str}, converters={"estimate": float})
    assert list(table.columns[:10]) == ["method", "state", "sex", *COLUMNS]
    assert list(table["method"].unique()) == METHODS and table["state"][0] == "01"
    assert table["estimate"].tolist() == dse.compare(loaded(STUDY.parent), ["state", "sex"])["estimate"].tolist()
    assert "Warning: preg: With 32 clusters" in result.stderr


def test_json_to_a_file_is_marked_synthetic(tmp_path):
    result = run("estimate", EXAMPLES / "two-lists" / "study.toml", "--method", "ps", "--out", tmp_path / "out.json")
    (row,) = json.loads((tmp_path / "out.json").read_text())
    assert (result.stdout, row["method"], row["data_source"]) == ("", "ps", "synthetic")


def test_the_readable_table_rounds_and_says_which_way_it_points():
    text = run("estimate", STUDY, "--method", "ps").stdout
    assert "446,400" in text and "4,100" in text and "Positive is an undercount" in text


def test_check_shows_what_was_read_and_the_settings():
    text = run("check", STUDY).stdout
    assert "3,145" in text and "32 clusters in 4 strata" in text and "min_sample = 0" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.toml"], "Cannot open"),
        ([STUDY, "--method", "local_ps"], "Did you mean 'local-ps'"),
        ([STUDY, "--by", "State"], "Did you mean 'state'"),
        ([STUDY, "--method", "ps", "--out", "/nowhere/out.csv"], "Cannot write"),
    ],
)
def test_bad_input_ends_with_status_2(arguments, message):
    result = run("estimate", *arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_help_imports_nothing_heavy():
    script = "import sys; from dse.cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    words = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "estimate" in words and not words & {"numpy", "pandas", "streamlit", "pydantic"}
