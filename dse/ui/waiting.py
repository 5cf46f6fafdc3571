"""Progress on a page."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import plotly.graph_objects as go
import streamlit as st

from dse.progress import reporting_to

_QUIET_SECONDS = 0.4


@contextmanager
def working(label: str) -> Iterator[None]:
    """A spinner for work that takes a while, and a bar for any loop in it that counts its steps."""
    bar, last_shown = st.empty(), time.monotonic()

    def show(step: str, done: int, total: int) -> None:
        nonlocal last_shown
        if time.monotonic() - last_shown > _QUIET_SECONDS:
            bar.progress(done / total, f"{step}: {done:,} of {total:,}")
            last_shown = time.monotonic()

    try:
        with reporting_to(show), st.spinner(label):
            yield
    finally:
        bar.empty()


@contextmanager
def loading_plotly() -> Iterator[None]:
    """A browser takes a second to load Plotly, and starts only on meeting a chart. So it waits with a blank one."""
    hidden = {"visible": False}
    blank = go.Figure(layout={"xaxis": hidden, "yaxis": hidden, "height": 10, "template": {}}, _validate=False)
    place = st.empty()
    place.plotly_chart(blank, config={"staticPlot": True})
    yield
    place.empty()
