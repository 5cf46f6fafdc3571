"""The simulation page's controls, and a visitor's run so far."""

import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from dse.simulation.experiment import Experiment
from dse.simulation.runner import replicate
from dse.simulation.summary import summarise

_REDRAW_SECONDS = 1.0
_WORK_PER_REDRAW = 3  # so that slow drawing takes at most a quarter of the time


@dataclass(eq=False)
class Run:
    """Is kept with the visitor's work, so that stopping keeps what was done and going on adds to it."""

    key: object
    experiment: Experiment
    seed: int
    done: list[pd.DataFrame] = field(default_factory=list)
    going: bool = False

    def table(self, total: int) -> pd.DataFrame:
        return self.experiment.finish(summarise(self.done[:total]))

    def advance(self, total: int) -> Generator[None, None, None]:
        """Runs up to `total`, pausing whenever a redraw is due. Streamlit stops a script only while it draws."""
        due = 0.0
        first = len(self.done)
        with closing(replicate(self.experiment, range(first, total), self.seed)) as results:
            for number, result in enumerate(results, first):
                # A script that was interrupted may still be delivering this same replication.
                self.done[number : number + 1] = [result]
                if (start := time.monotonic()) > due:
                    yield
                    due = time.monotonic() + max(_REDRAW_SECONDS, _WORK_PER_REDRAW * (time.monotonic() - start))


def choose_settings(kind: type[Experiment]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for name, one in kind.settings().items():
        default = getattr(kind, name)
        common: dict[str, Any] = {"key": f"lab-{kind.name}-{name}", "help": one.help, "persist_state": "session"}
        if one.kind is str:
            chosen[name] = st.selectbox(one.title, one.steps, list(one.steps).index(default), **common)
        elif default is None:
            limits = one.steps[0], one.steps[-1]
            chosen[name] = st.number_input(one.title, *limits, None, placeholder="As in the study", **common)
        else:
            steps = sorted({*one.steps, default})
            chosen[name] = st.select_slider(one.title, steps, default, _number, **common)
    return chosen


def _number(value: float) -> str:
    return f"{value:,.10g}"
