import hashlib
import html
import io
import re
import shlex
import shutil
import zipfile
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import dse
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.exports import to_csv
from dse.intake.loading import rebuilt
from dse.narrative.grids import Grid
from dse.problems import Problem, caution
from dse.report.content import build_report
from dse.report.html import to_html
from dse.report.sheets import grid_workbook
from dse.report.suppression import Suppression
from dse.report.word import to_word
from dse.report.workbook import to_workbook
from dse.spec.study_file import describe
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


def in_every_format(study):
    fits = fit_all(study, basis="auto")[0]
    report = build_report(fits, lead_fit(fits), [], None)
    page, word = to_html(report).decode(), docx.Document(io.BytesIO(to_word(report)))
    return page.partition("<script>")[0], word, openpyxl.load_workbook(io.BytesIO(to_workbook(report)))


def cells_of(book):
    return [cell for sheet in book for row in sheet for cell in row if cell.value is not None]


@pytest.mark.parametrize("folder", [EXAMPLES / "two-lists", EXAMPLES / "times-counted", REFERENCE / "no-census", None])
def test_every_kind_of_study_has_a_report(folder):
    page, word, book = in_every_format(loaded(folder) if folder else two_lists(300, 200, 100))
    for text in (page, word.element.xml, "".join(f">{cell.value}<" for cell in cells_of(book))):
        assert "With 95% confidence" in text and ">nan<" not in text


def test_the_report_has_its_chapters_and_follows_the_offices_conventions():
    study = loaded(EXAMPLES / "links")
    kept = {"Our own": {"rows": ["province"], "columns": "age", "indicators": ["undercount_pct"]}}
    changes = {"tables": {"sign": "us", "cuts": {"age": [15, 65]}, "kept": kept}, "order": {"province": ["West"]}}
    study = rebuilt(study, describe(study.spec) | changes | {"estimation": {"level": 0.9, "methods": ["ps", "lr"]}})
    page, word, book = in_every_format(replace(study, problems=(caution("x", "'ps.cuts' is odd.", "Set 'lr.terms'."),)))
    chapters = [one.text[3:] for one in word.paragraphs if one.style.name == "Heading 1"]
    assert chapters == [
        "Summary",
        "The survey",
        "Coverage",
        "Areas",
        "Content error",
        "Method and assumptions",
        "Technical annex",
    ]
    captions = [
        one.text for one in word.paragraphs if one.style.name == "Caption" and re.match(r"Table \d+\. ", one.text)
    ]
    assert captions == [html.unescape(title) for title in re.findall(r'id="table-\d+">(.*?)<', page)]
    assert len(word.inline_shapes) == 3 and len(word.tables) >= len(captions)
    summary = page.split("<section")[1]
    assert "a setting is odd." in summary and "lr.terms" not in summary and "a net coverage error of -7.5" in summary
    for text in (page, word.element.xml, " ".join(str(cell.value) for cell in cells_of(book))):
        assert "90%" in text and "15–64" in text
        assert not re.search(
            r"\b95%|[Uu]ndercount %|[Nn]et undercount|18–29</", text.split("The workings")[0].split("PS: ")[0]
        )
    own = list(book["Our own"].values)
    cell = dse.LR().fit(study).table(["province", "age"], basis="auto").iloc[0]
    assert own[3][1] == "0–14" and own[5][:3] == pytest.approx(
        ("West", -cell["undercount_pct"], cell["undercount_pct_se"])
    )


def test_a_table_goes_to_excel_as_it_is_shown():
    table = pd.DataFrame({"state": ["01", "=1+2"], "estimate": [1234567.8, 20.26], "se": [4321.0, 1.0]})
    sheet = openpyxl.load_workbook(io.BytesIO(grid_workbook(Grid.of(table), "History", ["A note."]))).active
    assert list(sheet.values)[2:] == [
        ("A note.", None, None),
        ("State", "Estimate", "Standard error"),
        ("01", 1234600, 4300),
        ("=1+2", 20.3, 1),
    ]
    assert (sheet["B6"].number_format, sheet["A6"].data_type) == ("#,##0.0", "s")


def test_labels_stay_text():
    page, word, book = in_every_format(hostile_study().with_estimation(methods=["ps", "lr"]))
    cells = cells_of(book)
    assert set(LABELS.values()) <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert set(LABELS.values()) <= set(word.element.xpath("//w:tc//w:t/text()"))
    assert {code.split()[0] for code in word.element.xpath("//w:instrText/text()")} == {"TOC", "SEQ"}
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
    study = study.with_tables(kept={"Crossed": {"rows": ["state"], "columns": "sex", "indicators": ["estimate"]}})
    dse.write_report(study, tmp_path / "report.xlsx", min_persons=threshold)
    for name in ("By state", "Methods by state"):
        table = pd.read_excel(tmp_path / "report.xlsx", name, header=3, engine="calamine", dtype={"State": str})
        assert (table["Estimate"].isna() == table["State"].isin(sizes.index[:2])).all()
    dse.write_report(study, tmp_path / "report.html", min_persons=threshold)
    page = (tmp_path / "report.html").read_text()
    rows = re.findall(f'<tr><td class="words">{sizes.index[0]}</td>(.*?)</tr>', page)
    assert len(rows) > 4 and not any(re.search(r"\d", row) for row in rows) and "workings are left out" in page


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
