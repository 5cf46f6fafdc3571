"""The dashboard on the demo, in Chromium, beside a bare Streamlit app with pandas and one chart."""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.measuring import Line, duration
from dse.locations import HOME
from tests.browser import harness

Pages = dict[str, list[float]]
_BARE_APP = """
import numpy as np, pandas as pd, plotly.graph_objects as go, streamlit as st
st.header("Bare")
width = st.slider("Width", 1, 80, 20)
st.plotly_chart(go.Figure(go.Scatter(y=pd.Series(np.sin(np.arange(86) / width)))), key="chart")
"""
# The clocks start as the pointer moves. Each stops at the first frame in which what its selector finds is new.
_WATCH = """(selectors) => {
    const drawn = (selector) => [...document.querySelectorAll(selector)]
        .map((path) => [path.getAttribute("d"), path.getAttribute("transform")]).join();
    const clock = (selector, old) => new Promise((resolve) => document.addEventListener("pointermove", () => {
        const start = performance.now();
        const check = () => ![old, ""].includes(drawn(selector))
            ? resolve(performance.now() - start) : requestAnimationFrame(check);
        check();
    }, {once: true, capture: true}));
    window.elapsed = Promise.all(selectors.map((selector) => clock(selector, drawn(selector))));
}"""
_OUR_CHARTS = [".st-key-chart-bandwidth-curve path.js-line", ".st-key-chart-bandwidth-movement .trace path"]
_MOVES = 15
_STARTS = 5
_ANY_CHART = ".js-plotly-plot .trace"
# By the page's link: what shows that it has been drawn.
_DRAWN = {
    "States": "path.choroplethlocation",
    "Curves": ".st-key-chart-curves path.js-line",
    "Simulation lab": "[data-testid=stMain] button:has-text('samples')",
}
# A visitor reads the first page for at least this long.
_READING_MS = 4000


def _drag(page: Page, move: int, selectors: list[str]) -> list[float]:
    """In one step to a new value, so that nothing is cached or asked for early, and let go at once."""
    page.bring_to_front()
    page.wait_for_timeout(500)
    slider = page.get_by_test_id("stSlider").first
    track, thumb = slider.bounding_box(), slider.get_by_test_id("stSliderThumbValue").first.bounding_box()
    assert track and thumb
    height = thumb["y"] + thumb["height"] + 7
    page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
    page.mouse.down()
    page.wait_for_timeout(100)
    page.evaluate(_WATCH, selectors)
    page.mouse.move(track["x"] + track["width"] * (0.75 - 0.45 * (move % 2) + 0.012 * move), height)
    page.mouse.up()
    elapsed = page.evaluate("Promise.race([window.elapsed, new Promise((done) => setTimeout(done, 5000))])")
    if elapsed is None:
        raise RuntimeError(f"A chart at {page.url} did not change on move {move}.")
    harness.settle(page)
    return [milliseconds / 1000 for milliseconds in elapsed]


def _until(page: Page, selector: str, act: Callable[[], object]) -> float:
    start = time.perf_counter()
    act()
    page.locator(selector).first.wait_for(state="attached")
    return time.perf_counter() - start


def _first_charts(browser: Browser, server: Callable[[], AbstractContextManager[str]]) -> tuple[float, float, Pages]:
    """From the command to the first chart; a second visitor's; and on our own app, two visits to some pages."""
    first, second = harness.new_visitor(browser), harness.new_visitor(browser)
    start = time.perf_counter()
    with server() as address:
        _until(first, _ANY_CHART, lambda: first.goto(address, wait_until="commit"))
        cold = time.perf_counter() - start
        first.wait_for_timeout(_READING_MS)
        warm = _until(second, _ANY_CHART, lambda: second.goto(address, wait_until="commit"))
        harness.settle(second)
        visits: Pages = {title: [] for title in _DRAWN if first.get_by_test_id("stSidebarNav").count()}
        for title in [*visits, *visits]:
            link = first.get_by_test_id("stSidebarNavLink").filter(has_text=title)
            visits[title].append(_until(first, _DRAWN[title], link.click))
            harness.settle(first)
    for page in (first, second):
        page.context.close()
    return cold, warm, visits


def _slider(browser: Browser, bare_server: Callable[[], AbstractContextManager[str]]) -> list[list[float]]:
    """For each move, the seconds to our curve, to our second chart, and to the bare app's chart."""
    ours, bare = harness.new_visitor(browser), harness.new_visitor(browser)
    with harness.dashboard() as address, bare_server() as bare_address:
        for page, target in ((ours, f"{address}/bandwidths"), (bare, bare_address)):
            harness.visit(page, target)
            page.wait_for_selector("path.js-line")
        return [_drag(ours, move, _OUR_CHARTS) + _drag(bare, move, ["path.js-line"]) for move in range(_MOVES)]


def _line(work: str, peer: str, pairs: Iterable[Sequence[float]], target: float) -> Line:
    ours, theirs = (statistics.median(column) for column in zip(*pairs, strict=True))
    result = f"{ours / theirs:.2f} times"
    return Line(
        work, duration(ours), f"{peer}: {duration(theirs)}", result, f"{target:g} times", ours <= target * theirs
    )


def lines() -> list[Line]:
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        (Path(folder) / "bare.py").write_text(_BARE_APP)
        shutil.copytree(HOME / ".streamlit", Path(folder) / ".streamlit")

        def bare_server() -> AbstractContextManager[str]:
            port = harness.free_port()
            options = [f"--server.port={port}", "--server.headless=true"]
            return harness.serving([sys.executable, "-m", "streamlit", "run", "bare.py", *options], port, cwd=folder)

        runs = [
            (_first_charts(browser, harness.dashboard), _first_charts(browser, bare_server)) for _ in range(_STARTS)
        ]
        moves = _slider(browser, bare_server)
    return [
        _line("`dse app` to the first chart", "a bare app", ((ours[0], bare[0]) for ours, bare in runs), 1.4),
        _line("A second visitor to the first chart", "a bare app", ((ours[1], bare[1]) for ours, bare in runs), 1.4),
        *(
            _line(f"The first visit to {title}", "a return visit", (ours[2][title] for ours, _ in runs), target)
            for title, target in zip(_DRAWN, (1.5, 1.5, 2), strict=True)
        ),
        _line("A slider's move to the redrawn curve", "a bare app", ((curve, bare) for curve, _, bare in moves), 1.5),
        Line("The same, to the chart of who moves most", duration(statistics.median(move[1] for move in moves))),
    ]
