import os
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake import large_census
from dse.intake.examples import examples
from tests.studies import EXAMPLES, ROOT, loaded, numbers, parts_of, run

SCENARIOS = {"Wide, or so": {"kernel": "epanechnikov"}}


def assert_same(first, second):
    np.testing.assert_allclose(numbers(dse.compare(second)), numbers(dse.compare(first)), rtol=1e-12)


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.folder.name)
@pytest.mark.parametrize("name", ["saved.dse", "saved.toml"])
def test_a_saved_study_gives_the_same_numbers(example, name, tmp_path):
    study = loaded(example.folder).with_settings(ps={"min_sample": 30}, scenarios=SCENARIOS)
    if name.endswith(".toml"):
        shutil.copytree(example.folder, tmp_path, dirs_exist_ok=True)
    dse.save(study, tmp_path / name)
    opened = dse.load(tmp_path / name)
    assert_same(study, opened)
    assert opened.spec.scenarios == study.spec.scenarios and opened.spec.local_ps.p
    assert [table.checksum for table in opened.tables.values()] == [table.checksum for table in study.tables.values()]


def test_the_demo_keeps_its_numbers_truth_and_label(demo, tmp_path):
    study = demo.with_settings(estimation={"methods": ["ps"]})
    dse.save(study, tmp_path / "demo.dse")
    opened = dse.load(tmp_path / "demo.dse")
    assert_same(study, opened)
    assert opened.spec.synthetic and opened.truth["population"].sum() == demo.truth["population"].sum()


def test_dataframes_need_their_data(tmp_path):
    description, frames = parts_of(EXAMPLES / "two-lists")
    with pytest.raises(dse.InputError, match="with its data"):
        dse.save(dse.from_frames(description, **frames), tmp_path / "study.toml")


def test_a_streamed_census_is_saved_as_counts(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "samples", tmp_path, dirs_exist_ok=True)
    census = pd.read_csv(tmp_path / "census.csv")
    pd.concat([census, census]).to_csv(tmp_path / "census.csv", index=False)
    monkeypatch.setitem(large_census.STREAM_FROM, "text", 0)
    study = dse.load(tmp_path / "study.toml")
    dse.save(study, tmp_path / "study.dse")
    assert study.tables["census"].repeats is not None
    assert_same(study, dse.load(tmp_path / "study.dse"))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "study.dse").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    result = run("save", EXAMPLES / "two-lists" / "study.toml", "--out", tmp_path / "study.dse")
    assert result.exit_code == 2 and "No space left" in result.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_saved_study_cannot_name_a_file_on_disk(tmp_path):
    text = (EXAMPLES / "two-lists" / "study.toml").read_text()
    with zipfile.ZipFile(tmp_path / "study.dse", "w") as archive:
        archive.writestr("study.toml", text.replace("fish.csv", (EXAMPLES / "two-lists" / "fish.csv").as_posix()))
    with pytest.raises(dse.InputError, match="names this file"):
        dse.load(tmp_path / "study.dse")


def test_a_damaged_file_is_refused(tmp_path):
    (tmp_path / "study.dse").write_bytes((ROOT / "tests" / "saved" / "format-1.dse").read_bytes()[:2000])
    with pytest.raises(dse.InputError, match="Cannot read this as a saved study"):
        dse.load(tmp_path / "study.dse")


def test_a_study_saved_in_format_1_still_opens_whole():
    """Never regenerate these two files: they stand for what users have stored."""
    study = dse.load(ROOT / "tests" / "saved" / "format-1.dse")
    expected = pd.read_csv(ROOT / "tests" / "saved" / "format-1.csv")
    np.testing.assert_allclose(numbers(dse.compare(study, "province")), numbers(expected), rtol=1e-6)
    assert study.spec.scenarios["Smoother"].p["age"] == 12 and study.spec.ps.strata == ("age", "tenure")
