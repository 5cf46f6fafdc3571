"""An analyst's own files, from upload to what they take away."""

import re
from urllib.parse import urlparse

import pandas as pd
import pytest
import tomli_w

import dse
from dse.ui.serving.guard import COOKIE
from tests.browser import harness
from tests.browser.harness import choose, click, failures, go_to, load_files, text_of, upload, visit
from tests.report.hostile import LABELS, hostile_parts
from tests.studies import EXAMPLES, loaded, real_data


def estimate_on(page):
    return page.get_by_test_id("stMetricValue").nth(1).inner_text()


def downloaded(page, button, path):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).first.click()
    download.value.save_as(path)
    harness.settle(page)
    return path


@pytest.mark.long
def test_the_pike_are_uploaded_mapped_and_estimated(server, visitor):
    path = real_data("northern-pike", "northern_pike.csv")
    visit(visitor, f"{server}/data")
    click(visitor, "Upload your files", "tab")
    upload(visitor, path)
    click(visitor, "Use these data")
    go_to(visitor, "Overview")
    choose(visitor, "Method", "Post-stratification (PS)")
    assert 45_000 < int(estimate_on(visitor).replace(",", "")) < 80_000


@pytest.mark.long
def test_a_failed_upload_keeps_the_study(server, visitor, tmp_path):
    (tmp_path / "lists.csv").write_text("list1,list2,count\n1,1,50\n1,0,2.5\n0,1,70\n")
    visit(visitor, f"{server}/data")
    click(visitor, "Upload your files", "tab")
    upload(visitor, tmp_path / "lists.csv")
    assert "column 'count', row 3" in failures(visitor)[0].replace("\u2060", "")
    go_to(visitor, "Overview")
    assert "Synthetic United States" in text_of(visitor)


def test_a_match_list_and_a_published_table_to_a_report_and_a_saved_study(server, visitor, tmp_path):
    load_files(visitor, server, *(EXAMPLES / "match-list").glob("*.csv"))
    go_to(visitor, "Overview")
    shown = estimate_on(visitor)
    assert "Not saved" in text_of(visitor)
    go_to(visitor, "Report and save")

    report = downloaded(visitor, "Report (HTML)", tmp_path / "report.html")
    saved = downloaded(visitor, "Save with the data", tmp_path / "study.dse")
    go_to(visitor, "Overview")
    assert "Not saved" not in text_of(visitor)
    pd.testing.assert_frame_equal(
        dse.compare(dse.load(saved), methods=["ps", "lr"]),
        dse.compare(loaded(EXAMPLES / "match-list"), methods=["ps", "lr"], basis="auto"),
    )
    click(visitor, "Forget my data")
    click(visitor, "Forget it all")
    visitor.get_by_text("Synthetic United States").wait_for()
    click(visitor, "Open")
    visitor.get_by_role("dialog").locator("input[type=file]").set_input_files(saved)
    visitor.get_by_text("Synthetic United States").wait_for(state="detached")
    go_to(visitor, "Overview")
    assert estimate_on(visitor) == shown

    reader = visitor.context.new_page()
    requests = harness.record_requests(reader)
    reader.goto(report.as_uri())
    assert reader.locator("figure .main-svg").first.is_visible() and requests == [report.as_uri()]
    assert reader.locator("figure .js-plotly-plot").count() == reader.locator("figure").count() > 4


def test_labels_stay_text_on_every_page(server, visitor, tmp_path):
    description, frames = hostile_parts()
    for role, frame in frames.items():
        frame.to_csv(tmp_path / f"{role}.csv", index=False)
        description[role]["file"] = f"{role}.csv"
    (tmp_path / "study.toml").write_text(tomli_w.dumps(description))
    requests = harness.record_requests(visitor)
    load_files(visitor, server, *tmp_path.iterdir())
    for title in ("Overview", "Curves", "Compare", "Tables", "Bandwidths", "Weights", "Methods", "Provinces"):
        go_to(visitor, title)
        assert failures(visitor) == [] and "<u>Name</u>" in text_of(visitor), title
        assert (
            visitor.get_by_test_id("stMain").locator("u, i, img:not([alt=Score]), .katex, a[href*=invalid]").count()
            == 0
        ), title
    assert set(list(LABELS.values())[:4]) <= {
        text.replace("\u2060", "") for text in visitor.locator(".ytick text").all_text_contents()
    }
    assert {urlparse(url).hostname for url in requests} == {"localhost"}


@pytest.mark.parametrize("count", [2, pytest.param(10, marks=pytest.mark.long)])
def test_visitors_at_once_see_their_own_data_alone(server, browser, visitor, tmp_path, count):
    visitors = [visitor, *(harness.new_visitor(browser) for _ in range(count - 1))]
    for number, page in enumerate(visitors):
        # One file name for all, so that anything keyed by name would show.
        path = tmp_path / str(number) / "lists.csv"
        path.parent.mkdir()
        path.write_text(f"list1,list2,count\n1,1,100\n1,0,{900 + number}\n0,1,100\n")
        page.goto(f"{server}/data", wait_until="commit")
    for page in visitors:
        page.get_by_role("tab", name="Upload your files").click()
    for number, page in enumerate(visitors):
        page.locator("input[type=file]").set_input_files(tmp_path / str(number) / "lists.csv")
    for page in visitors:
        page.get_by_role("button", name="Use these data").click()
    for page in visitors:
        page.get_by_text("In use: lists of").wait_for()
    counts = [page.locator("h5").inner_text().split()[4] for page in visitors]
    assert counts == [f"{1000 + number:,}" for number in range(count)]
    for page in visitors[1:]:
        page.context.close()


def test_a_reload_keeps_a_half_finished_upload_and_then_the_study(server, visitor, tmp_path):
    (tmp_path / "lists.csv").write_text("list1,list2,count\n1,1,50\n1,0,25\n0,1,70\n")
    visit(visitor, f"{server}/data")
    click(visitor, "Upload your files", "tab")
    upload(visitor, tmp_path / "lists.csv")
    visitor.get_by_text("How the files are read").click()
    choose(visitor, "Rows called Total", "Keep as data")
    uploads = visitor.request.get(f"{server}/_stcore/metrics").text()
    assert not re.search(r"UploadedFileManager.*\} [1-9]", uploads)
    visitor.reload()
    click(visitor, "Use these data")
    visit(visitor, f"{server}/methods")
    visitor.get_by_text("The settings in force, as a study file").click()
    visitor.get_by_text('totals = "keep"').wait_for()
    key = next(cookie["value"] for cookie in visitor.context.cookies() if cookie["name"] == COOKIE)
    assert key not in visitor.url + visitor.evaluate("document.cookie")
