"""The three commands, against values worked out from the papers."""

import io

import pandas as pd
import pytest

from tests.studies import REFERENCE, ROOT, run

COMMANDS = {
    "dependence": (["counts.csv", "--totals", "totals.csv"], ["group", "estimator"]),
    "households": (["households.csv"], ["quantity"]),
    "indirect": (["units.csv", "links.csv"], ["quantity", "estimator"]),
}


def arguments(name, folder):
    return [name, *(folder / part if part.endswith(".csv") else part for part in COMMANDS[name][0])]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_command_gives_the_reference_values(name):
    expected, keys = pd.read_csv(REFERENCE / name / "expected.csv"), COMMANDS[name][1]
    found = pd.read_csv(io.StringIO(run(*arguments(name, REFERENCE / name), "--format", "csv").stdout))
    assert list(found.columns[: expected.shape[1]]) == list(expected.columns)
    found = expected[keys].merge(found, how="left")[expected.columns]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "folder", "options", "shown"),
    [
        ("dependence", "dependence", ["--by", "area"], "Highlands"),
        ("households", "households", [], "too narrow"),
        ("indirect", "street-vendors", ["--by", "district"], "Frame 1: Stratified simple random sample"),
        ("indirect", "person-frames", ["--design", "census,poisson"], "Frame 2: Poisson sample"),
    ],
)
def test_the_examples_run_without_a_warning(name, folder, options, shown):
    result = run(*arguments(name, ROOT / "data" / "models" / folder), *options)
    assert result.exit_code == 0
    assert shown in result.stdout
    assert "Warning" not in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("content", [None, "", "a,b\n", "a,b\n1,2\n"])
def test_a_missing_empty_or_wrong_file_is_named(name, content, tmp_path):
    command = arguments(name, tmp_path)
    if content is not None:
        for path in command[1::2] + command[-1:]:
            path.write_text(content)
    result = run(*command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert command[1].name in result.stderr
