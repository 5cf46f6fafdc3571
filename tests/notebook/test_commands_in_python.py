"""What a command can do, Python can, and with the same figures."""

import io
import shutil

import pandas as pd
import pytest

import dse
from tests.notebook.shared import example
from tests.studies import EXAMPLES, codes, run, two_lists


@pytest.fixture(autouse=True)
def loaded_once(monkeypatch):
    """A command reads its study afresh, which is most of its time."""
    studies = {EXAMPLES / name: example(name) for name in ("samples", "australia")}
    monkeypatch.setattr("dse.intake.loading.read_study", lambda path, **_: studies[path])


def assert_as_printed(table, *arguments):
    result = run(*arguments, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    printed = pd.read_csv(io.StringIO(result.stdout)).drop(columns="data_source")
    ours = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    assert len(printed)
    pd.testing.assert_frame_equal(ours, printed, check_dtype=False)


SAME = {
    "components --method ps --by sex": lambda study: dse.PS().fit(study).components("sex"),
    "factors --method ps": lambda study: dse.PS().fit(study).factors(),
    "weights": lambda study: dse.PREG().fit(study).weights(),
    "weights --table adjustments --by sex": lambda study: dse.PREG().fit(study).weighting(by="sex"),
    "weights --table benchmarks": lambda study: dse.PREG().fit(study).weighting("benchmarks"),
    "workings --table members": lambda study: dse.PS().fit(study).workings("members"),
    "matching": lambda study: study.clusters(),
    "matching --method ps --missed 1,2 --false 1": lambda study: dse.PS().fit(study).link_errors([1, 2], 1),
    "check --rows": lambda study: study.check().rows,
    "check --comparison": lambda study: study.check().comparison,
    "bandwidths": lambda study: study.bandwidths().drop(columns="note"),
    "table --method ps --rows age --columns sex --indicators omission_pct --cuts age=18,65": lambda study: (
        dse.PS().fit(study).crosstab("age", "sex", indicators="omission_pct", cuts=[18, 65], basis="auto")
    ),
}


@pytest.mark.parametrize("line", SAME)
def test_a_table_is_the_commands(line):
    command, *options = line.split()
    assert_as_printed(SAME[line](example()), command, EXAMPLES / "samples", *options)


@pytest.mark.parametrize("name", ["categories", "sectors", "dwelling-classes", "dwelling-merges"])
def test_a_table_of_the_weighting_is_the_commands(name):
    table = dse.PREG().fit(example("australia")).weighting(name)
    assert_as_printed(table, "weights", EXAMPLES / "australia", "--table", name)


def test_a_kept_table_has_its_own_layout():
    fit = dse.PS().fit(example().with_tables(kept={"Table 1": {"rows": ["sex"], "indicators": ["factor"]}}))
    pd.testing.assert_frame_equal(fit.crosstab(kept="Table 1"), fit.crosstab("sex", indicators="factor"))


def test_a_simulation_is_the_commands():
    table = dse.simulate("wolter", replications=4, seed=3, whole=0.25)
    assert_as_printed(table, "simulate", "wolter", "--replications", 4, "--seed", 3, "--whole", 0.25, "--workers", 1)


def test_a_study_can_be_simulated():
    table = dse.simulate("study", two_lists(140, 90, 60, estimation={"methods": ["ps"]}), replications=2)
    assert table[["method", "replications"]].to_numpy().tolist() == [["ps", 2]]


def test_a_draft_is_the_commands_and_replaces_no_file_unasked(tmp_path):
    data, out = shutil.copy(EXAMPLES / "two-lists" / "fish.csv", tmp_path), tmp_path / "study.toml"
    assert run("draft", data, "--out", out, "--role", "lists=fish.csv").exit_code == 0
    printed = out.read_text(encoding="utf-8")
    out.write_text("mine")
    with pytest.raises(dse.InputError, match="force=True"):
        dse.draft(data, out)
    assert out.read_text() == "mine"
    drafted = dse.draft([data], out, roles={"lists": "fish.csv"}, force=True)
    assert drafted.text == printed == out.read_text(encoding="utf-8")
    assert "guessed" in codes(drafted.problems)


def test_a_drafts_open_question_is_a_warning(tmp_path):
    path = tmp_path / "x.csv"
    path.write_text("colour,shape\nred,round\nblue,square\n")
    with pytest.warns(dse.DSEWarning, match="To answer in the study file"):
        drafted = dse.draft(path)
    assert drafted.questions
    assert "QUESTION" in drafted.text
    assert "questions to answer" in repr(drafted)


def test_the_checks_serve_a_study_that_nothing_can_fit():
    checks = two_lists(40, 30, 1, ps={"strata": ["sex"]}).check()
    assert checks.settings == {}
    assert any(problem.severity == "error" for problem in checks.problems)
    assert checks.tables["persons"].tolist() == [71]
    assert "Error: In 'ps.strata'" in repr(checks)


def test_the_checks_have_each_methods_settings():
    assert example().check().settings["ps"] == dse.PS().fit(example()).settings
