import hashlib
import html
import io
import re
import shlex
import shutil
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dse
from dse.coverage.tables.groups import Breakdown
from dse.exports import to_csv
from dse.problems import Problem
from dse.report.suppression import Suppression
from tests.report.hostile import LABELS, hostile_study
from tests.studies import EXAMPLES, REFERENCE, loaded, parts_of, run, two_lists


def sheet(path, name):
    return pd.read_excel(path, name, header=3, engine="calamine")


def block(page, name):
    return html.unescape(re.search(f'<pre id="{name}">(.*?)</pre>', page, re.DOTALL)[1])


def test_the_workbook_holds_the_numbers_charts_warnings_and_checksums(tmp_path):
    folder, path = REFERENCE / "clustered", tmp_path / "report.xlsx"
    assert run("report", folder / "study.toml", "--out", path).exit_code == 0
    np.testing.assert_allclose(
        sheet(path, "Methods")["Estimate"], dse.compare(loaded(folder), basis="auto")["estimate"], rtol=1e-14
    )
    assert sheet(path, "Inputs")["SHA-256"][0] == hashlib.sha256((folder / "p_sample.csv").read_bytes()).hexdigest()
    assert "32 clusters" in pd.read_excel(path, "Warnings", engine="calamine").to_csv()
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(path).namelist()


def test_the_reports_own_lines_reproduce_it(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "samples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    dse.write_report(
        dse.load("study.toml").with_settings(ps={"strata": ["sex"]}), "first.html", lead="ps", min_persons=80
    )
    first = (tmp_path / "first.html").read_text()
    (tmp_path / "study.toml").write_text(block(first, "settings"))
    assert run(*shlex.split(block(first, "command"))[1:]).exit_code == 0
    tables = [
        re.findall("<table>.*?</table>", page, re.DOTALL) for page in (first, (tmp_path / "report.html").read_text())
    ]
    assert len(tables[0]) > 5 and tables[0] == tables[1]
    assert "Synthetic data" in first and dse.__version__ in first and 'lead="ps"' in block(first, "python")


@pytest.mark.parametrize("suffix", [".html", ".xlsx"])
@pytest.mark.parametrize(
    "folder", [EXAMPLES / "two-lists", EXAMPLES / "times-counted", REFERENCE / "no-census", None], ids=str
)
def test_every_kind_of_study_has_a_report(folder, suffix, tmp_path):
    path = tmp_path / f"report{suffix}"
    dse.write_report(loaded(folder) if folder else two_lists(300, 200, 100), path)
    text = path.read_text() if suffix == ".html" else zipfile.ZipFile(path).read("xl/sharedStrings.xml").decode()
    assert "With 95% confidence" in text and ">nan<" not in text


def test_labels_stay_text(tmp_path):
    study = hostile_study()
    dse.write_report(study, tmp_path / "report.xlsx")
    cells = [cell for one in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in one for cell in row]
    assert set(LABELS.values()) <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    dse.write_report(study, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;East" in page and not any(tag in page for tag in ("<b>East", "<img src=//", "<u>Name"))


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    table = pd.DataFrame({"=a": ["=1+2", "@x", "-3", "01", " +A1"], "value": [-1.5, 2, 3, 4, 5]})
    read = pd.read_csv(io.StringIO(to_csv(table)), dtype=str)
    assert read["'=a"].tolist() == ["'=1+2", "'@x", "-3", "01", "' +A1"] and read["value"][0] == "-1.5"


def test_a_thin_area_is_suppressed_everywhere_and_takes_the_next_along(tmp_path):
    description, frames = parts_of(REFERENCE / "clustered")
    study = dse.from_frames(description, **frames)
    sizes = (
        pd.concat([frames[role]["state"].value_counts() for role in ("p_sample", "e_sample")], axis=1)
        .min(axis=1)
        .sort_values()
    )
    threshold = int(sizes.iloc[0]) + 1
    assert Suppression(study, threshold).hidden(Breakdown.of(study, "state")) == set(sizes.index[:2])
    dse.write_report(study, tmp_path / "report.xlsx", min_persons=threshold)
    for name in ("By state", "Methods by state"):
        table = pd.read_excel(tmp_path / "report.xlsx", name, header=3, engine="calamine", dtype={"State": str})
        assert (table["Estimate"].isna() == table["State"].isin(sizes.index[:2])).all()
    dse.write_report(study, tmp_path / "report.html", min_persons=threshold)
    assert f"<td>{sizes.index[0]}</td><td></td><td></td>" in (tmp_path / "report.html").read_text()


def test_a_warning_in_a_report_points_to_no_record():
    problem = Problem("x", "It isn't fitted for 'age 99, sex F'.", "", "warning", "p.csv", "age", (17, 18), 2)
    study = two_lists(300, 200, 100)
    assert Suppression(study, 0).problem(problem) == "p.csv, age, 2 rows: It isn't fitted for 'age 99, sex F'."
    assert Suppression(study, 5).problem(problem) == "p.csv, age, 2 rows: It isn't fitted for [withheld]."


@pytest.mark.parametrize("method", ["ps", "lr", "local-ps-debiased"])
def test_correction_factors_turn_the_census_into_the_estimate(method):
    folder = REFERENCE / "clustered"
    text = run("factors", folder / "study.toml", "--method", method, "--format", "csv").stdout
    cells = parts_of(folder)[1]["census"].merge(pd.read_csv(io.StringIO(text), dtype={"state": str}))
    expected = pd.read_csv(folder / "expected.csv").query(
        f"method == '{method}' and by == 'state' and variance == 'jackknife'"
    )
    np.testing.assert_allclose(
        (cells["count"] * cells["factor"]).groupby(cells["state"]).sum(), expected["estimate"], rtol=1e-6
    )
