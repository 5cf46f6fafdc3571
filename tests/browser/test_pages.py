"""Every page in a real browser."""

import json
from urllib.parse import parse_qs, urlparse

import pytest
from PIL import Image

from dse.ui.navigation import PAGES
from tests.browser import harness
from tests.browser.harness import click, failures, go_to, settle, text_of, visit
from tests.charts.test_outlines import square
from tests.studies import EXAMPLES, ROOT

TITLES = {name: title for pages in PAGES.values() for name, (title, _) in pages.items()}


def test_the_navigation_lists_every_page():
    assert set(TITLES) == {path.stem for path in (ROOT / "pages").glob("*.py")}


def test_every_page_shows_its_answer_and_no_request_leaves_localhost(server, visitor):
    requests = harness.record_requests(visitor)
    visit(visitor, server)
    for title in TITLES.values():
        go_to(visitor, title)
        assert failures(visitor) == [] and visitor.locator("h5").first.inner_text(), title
    assert requests and {urlparse(url).hostname for url in requests} == {"localhost"}


@pytest.mark.long
def test_every_page_opens_by_a_direct_link_on_a_cold_server(visitor):
    with harness.dashboard(EXAMPLES / "two-lists" / "study.toml") as address:
        for name, title in reversed(TITLES.items()):
            visit(visitor, f"{address}/{name}")
            current = visitor.locator("[data-testid=stSidebarNavLink][aria-current=page]")
            title = "Groups" if name == "states" else title
            assert failures(visitor) == [] and title in current.inner_text(), name
            assert visitor.get_by_role("dialog").count() == 0, name


def click_on_map(visitor, part):
    box = part.bounding_box()
    visitor.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    visitor.wait_for_timeout(200)
    visitor.mouse.down()
    visitor.mouse.up()


def test_a_click_chooses_a_state_whether_on_its_mark_or_on_its_shape(server, visitor):
    visit(visitor, f"{server}/states")
    click_on_map(visitor, visitor.locator(".geolayer .scattergeo path.point").first)
    visitor.locator("strong", has_text="Alaska").wait_for()
    settle(visitor)
    click_on_map(visitor, visitor.locator("path.choroplethlocation").nth(2))
    visitor.locator("strong", has_text="Arizona").wait_for()
    assert failures(visitor) == []


def test_the_map_is_drawn_and_a_click_shows_that_states_groups(server, visitor):
    visit(visitor, f"{server}/states")
    states = visitor.locator("path.choroplethlocation")
    states.first.wait_for()
    assert states.count() == 51
    texas = states.nth(43).bounding_box()
    visitor.mouse.move(texas["x"] + 0.7 * texas["width"], texas["y"] + 0.4 * texas["height"], steps=3)
    visitor.wait_for_timeout(200)
    visitor.mouse.down()
    visitor.mouse.up()
    visitor.locator(".st-key-chart-area-groups").get_by_text("Hispanic").wait_for()
    assert visitor.locator("strong", has_text="Texas").count() == 1

    # A saved chart is taller than the one on the page, by its title and notes.
    chart = visitor.locator(".js-plotly-plot").first
    chart.hover()
    with visitor.expect_download() as download:
        chart.locator(".modebar-btn[data-title^=Download]").click()
    picture = Image.open(download.value.path())
    assert picture.width == 2096 and picture.height > 2 * (chart.bounding_box()["height"] + 100)
    assert len(picture.getcolors(10**6)) > 1000


@pytest.mark.long
def test_another_country_uploads_its_map(server, visitor, tmp_path):
    features = [square(name, 2 * place) for place, name in enumerate(["North", "East", "South"])]
    (tmp_path / "map.geojson").write_text(json.dumps({"features": features}))
    harness.load_files(visitor, server, *(EXAMPLES / "samples").iterdir())
    go_to(visitor, "Provinces")
    visitor.get_by_text("Use your own map").click()
    visitor.locator("input[type=file]").set_input_files(tmp_path / "map.geojson")
    visitor.locator("path.choroplethlocation").first.wait_for()
    settle(visitor)
    assert visitor.locator("path.choroplethlocation").count() == 3 and "no outline for 'West'" in text_of(visitor)


@pytest.mark.long
def test_a_link_reproduces_the_workbench_and_a_scenario_is_pinned(server, visitor):
    visit(visitor, f"{server}/bandwidths")
    before = visitor.locator("h5").inner_text()
    visitor.get_by_role("slider").first.press("Home")
    visitor.wait_for_url(lambda url: parse_qs(urlparse(url).query)["p.age"] == ["0.4"])
    settle(visitor)
    visitor.context.clear_cookies()
    colleague = visitor.context.new_page()
    visit(colleague, visitor.url)
    assert colleague.locator("h5").inner_text() == visitor.locator("h5").inner_text() != before
    visitor.locator("summary", has_text="Scenarios").click()
    visitor.get_by_role("textbox", name="Name these").fill("Narrow")
    click(visitor, "Pin")
    visitor.locator(".st-key-chart-scenario-areas").get_by_text("“Narrow”").wait_for()
