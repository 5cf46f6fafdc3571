"""From releasing a slider to the redrawn chart, in Chromium, beside a bare Streamlit app."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.measuring import Line, duration
from dse.locations import HOME
from tests.browser import harness

_BARE_APP = """
import numpy as np, plotly.graph_objects as go, streamlit as st
st.header("Bare")
width = st.slider("Width", 1, 80, 20)
st.plotly_chart(go.Figure(go.Scatter(y=np.sin(np.arange(86) / width))), key="chart")
"""
# Starts the clock at the release, and stops it at the first frame in which the curve is new.
# The undercount is sent and drawn before the curve.
_WATCH = """() => {
    const curve = () => [...document.querySelector(".js-plotly-plot")?.querySelectorAll("path.js-line") ?? []]
        .map((path) => path.getAttribute("d")).join();
    const oldCurve = curve();
    window.elapsed = new Promise((resolve) => document.addEventListener("pointerup", () => {
        const start = performance.now();
        const check = () => ![oldCurve, ""].includes(curve())
            ? resolve(performance.now() - start) : requestAnimationFrame(check);
        check();
    }, {once: true, capture: true}));
}"""
_MOVES = 15


def _drag(page: Page, move: int) -> float:
    """To a new value each time, so that nothing is cached."""
    page.bring_to_front()
    page.wait_for_timeout(500)
    slider = page.get_by_test_id("stSlider").first
    track, thumb = slider.bounding_box(), slider.get_by_test_id("stSliderThumbValue").first.bounding_box()
    assert track and thumb
    height = thumb["y"] + thumb["height"] + 7
    page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] * (0.75 - 0.45 * (move % 2) + 0.012 * move), height, steps=3)
    page.wait_for_timeout(100)
    page.evaluate(_WATCH)
    page.mouse.up()
    elapsed = page.evaluate("Promise.race([window.elapsed, new Promise((done) => setTimeout(done, 5000))])")
    if elapsed is None:
        raise RuntimeError(f"The curve at {page.url} did not change on move {move}.")
    harness.settle(page)
    return elapsed / 1000


def lines() -> list[Line]:
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        (Path(folder) / "bare.py").write_text(_BARE_APP)
        shutil.copytree(HOME / ".streamlit", Path(folder) / ".streamlit")
        port = harness.free_port()
        command = [
            sys.executable,
            "-m",
            "streamlit",
            "run",
            "bare.py",
            f"--server.port={port}",
            "--server.headless=true",
        ]
        ours, bare = harness.new_visitor(browser), harness.new_visitor(browser)
        start = time.perf_counter()
        with harness.dashboard() as address:
            ours.goto(address)
            ours.wait_for_selector(".js-plotly-plot .point")
            first_chart = time.perf_counter() - start
            harness.visit(ours, f"{address}/bandwidths")
            ours.wait_for_selector("path.js-line")
            with harness.serving(command, port, cwd=folder) as bare_address:
                harness.visit(bare, bare_address)
                bare.wait_for_selector("path.js-line")
                timings = [(_drag(ours, move), _drag(bare, move)) for move in range(_MOVES)]
    mine, theirs = (statistics.median(column) for column in zip(*timings, strict=True))
    return [
        Line(
            f"Slider release to redrawn curve and undercount, on the demo (median of {_MOVES})",
            duration(mine),
            f"a bare Streamlit app, same configuration: {duration(theirs)}",
            f"{mine / theirs:.2f} times",
            "within 2 times",
            mine <= 2 * theirs,
        ),
        Line("From `dse app` to the first chart, on the demo", duration(first_chart)),
    ]
