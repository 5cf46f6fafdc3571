"""The bandwidths' sliders under a real pointer, and the link that holds their places."""

from urllib.parse import parse_qs, urlparse

import pytest

from tests.browser.harness import click, failures, settle, visit

# All that a reader sees of the chart: its lines and bands, its ticks and its title.
SEEN = """() => [...document.querySelectorAll(".st-key-chart-bandwidth-curve :is(.scatterlayer path, text)")]
    .map((part) => part.getAttribute("d") ?? part.textContent).sort().join()"""


class Thumb:
    def __init__(self, page, place):
        self.page, self.slider = page, page.get_by_test_id("stSlider").nth(place)
        box = self.slider.get_by_role("slider").locator("xpath=../..").bounding_box()
        self.x, self.y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(self.x, self.y)
        page.mouse.down()

    def move(self, pixels):
        """From where it was taken, through many stops."""
        self.page.mouse.move(self.x + pixels, self.y, steps=8)

    def release(self):
        self.page.mouse.up()
        settle(self.page)


@pytest.fixture
def workbench(server, visitor):
    visit(visitor, f"{server}/bandwidths")
    visitor.wait_for_selector(".st-key-chart-bandwidth-curve path.js-line")
    settle(visitor)
    return visitor


def seen_after(page, old):
    page.wait_for_function(f"(old) => ({SEEN})() !== old", arg=old)
    settle(page)
    return page.evaluate(SEEN)


def test_the_chart_under_a_held_slider_is_the_one_that_letting_go_gives(workbench):
    start = workbench.evaluate(SEEN)
    for place, pixels in ((0, 40), (2, -60)):
        before, address, headline = workbench.evaluate(SEEN), workbench.url, workbench.locator("h5").inner_text()
        thumb = Thumb(workbench, place)
        thumb.move(pixels)
        held = seen_after(workbench, before)
        assert (workbench.url, workbench.locator("h5").inner_text()) == (address, headline)
        thumb.release()
        assert workbench.url != address and workbench.evaluate(SEEN) == held
    click(workbench, "Cross-validated", "radio")
    assert workbench.evaluate(SEEN) == start and failures(workbench) == []


def test_a_slider_that_is_brought_back_leaves_the_chart_as_it_was(workbench):
    before, address = workbench.evaluate(SEEN), workbench.url
    thumb = Thumb(workbench, 0)
    thumb.move(50)
    seen_after(workbench, before)
    thumb.move(0)
    thumb.release()
    assert (workbench.evaluate(SEEN), workbench.url) == (before, address)


def test_a_tap_on_the_track_moves_the_whole_page(workbench):
    slider = workbench.get_by_test_id("stSlider").first
    track, thumb = slider.bounding_box(), slider.get_by_role("slider").locator("xpath=../..").bounding_box()
    for share in (0.7, 0.5, 0.8):
        workbench.mouse.click(track["x"] + share * track["width"], thumb["y"] + thumb["height"] / 2)
        settle(workbench)
        shown = float(slider.get_by_test_id("stSliderThumbValue").inner_text())
        assert float(parse_qs(urlparse(workbench.url).query)["p.age"][0]) == shown


def test_the_link_of_an_untouched_page_opens_on_the_cross_validated_bandwidths(workbench):
    headline, address = workbench.locator("h5").inner_text(), workbench.url
    workbench.context.clear_cookies()
    colleague = workbench.context.new_page()
    visit(colleague, address)
    assert "p.age" in address and colleague.locator("h5").inner_text() == headline
