"""What differs on Windows, played on any system."""

import io
import json
import sys
from pathlib import Path

import pandas as pd
import pytest

from dse.atomic import write_atomically
from dse.cli.main import main
from dse.cli.terminal import spelt_in
from dse.problems import InputError
from dse.simulation.experiments.wolter import Wolter
from dse.simulation.workers import local_workers
from tests.studies import run

LABELS = ["Québec", "東京", "大阪"]
STUDY = """
covariates.categorical = ["place"]
lists = { file = "lists.csv", first = "a", second = "b", count = "n" }
"""


@pytest.fixture
def estimate(tmp_path):
    """The arguments of a command whose table holds the labels."""
    rows = [(place, *cell) for place in LABELS for cell in [(1, 0, 40), (0, 1, 30), (1, 1, 200)]]
    pd.DataFrame(rows, columns=["place", "a", "b", "n"]).to_csv(tmp_path / "lists.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    return ["estimate", tmp_path / "study.toml", "--method", "ps", "--by", "place"]


def on_console(encoding, *arguments):
    """The exit status, and the bytes of standard output and of standard error."""
    streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "stdout", streams[0])
        patch.setattr(sys, "stderr", streams[1])
        main([str(argument) for argument in arguments])
    return ended.value.code, *(stream.buffer.getvalue() for stream in streams)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Lavallee"), ("cp932", "Lavallee"), ("cp437", "Lavallée")])
def test_help_is_printed_whatever_letters_the_console_has(encoding, name):
    status, printed, _ = on_console(encoding, "simulate", "--help")
    assert status == 0 and name in printed.decode(encoding)


def test_a_message_is_printed_with_stand_ins():
    status, _, said = on_console("cp1251", "simulate", "é–я")
    assert status == 2 and "Unknown experiment 'e–я'" in said.decode("cp1251")


def test_a_table_is_in_the_consoles_encoding_and_stays_aligned(estimate):
    status, printed, _ = on_console("cp1252", *estimate)
    lines = printed.decode("cp1252").splitlines()
    rows = [line for line in lines if any(label in line for label in ["Québec", r"\u6771\u4eac", r"\u5927\u962a"])]
    assert status == 0 and set(lines[1]) == {"-"}
    assert len(rows) == 3 and len({row.index("240") for row in rows}) == 1


def test_data_and_files_stay_utf8(estimate, tmp_path):
    as_csv = on_console("cp1251", *estimate, "--format", "csv")[1]
    assert set(LABELS) <= set(pd.read_csv(io.BytesIO(as_csv), encoding="utf-8")["place"])
    as_json = on_console("cp1251", *estimate, "--format", "json")[1]
    assert set(LABELS) <= {row["place"] for row in json.loads(as_json.decode("utf-8"))}
    on_console("cp1251", *estimate, "--out", tmp_path / "table.txt")
    assert all(label in (tmp_path / "table.txt").read_text(encoding="utf-8") for label in LABELS)


def test_no_stand_in_changes_a_meaning():
    assert spelt_in("ascii", "−1.5 ±2, age ≥65, 0–4, a ≠ b, 10²") == r"-1.5 +/-2, age >=65, 0-4, a \u2260 b, 10\xb2"


def refuse_to_replace(monkeypatch, winerror):
    def replace(*_):
        error = PermissionError(13, "Access is denied")
        error.winerror = winerror
        raise error

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("winerror", [5, 32])
def test_a_file_that_is_open_elsewhere_is_kept_and_so_is_the_new_one(monkeypatch, estimate, tmp_path, winerror):
    folder = tmp_path / "results"
    folder.mkdir()
    for name in ["out.csv", "out (2).csv"]:
        (folder / name).write_text("old")
    refuse_to_replace(monkeypatch, winerror)
    result = run(*estimate, "--out", folder / "out.csv")
    assert result.exit_code == 2
    assert "close it in the other program" in result.stderr and "'out (3).csv'" in result.stderr
    assert {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()} == {
        "out.csv": "old",
        "out (2).csv": "old",
        "out (3).csv": run(*estimate, "--format", "csv").stdout,
    }


def test_another_refusal_is_not_blamed_on_another_program(monkeypatch, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    refuse_to_replace(monkeypatch, None)
    with pytest.raises(InputError, match="Check that the folder"):
        write_atomically(tmp_path / "out.csv", b"new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("platform", "count"), [("linux", 128), ("win32", 61)])
def test_a_pool_has_no_more_workers_than_the_system_allows(monkeypatch, platform, count):
    """Python's own check reads the same name. No process starts, since no work is given."""
    monkeypatch.setattr(sys, "platform", platform)
    with local_workers(Wolter(), 128) as pool:
        assert pool.count == count
