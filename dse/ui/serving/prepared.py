"""The study that visitors start with, and its results, worked out while the browser loads.

Each stage only fills caches. A page waits for the stage that it needs, so that the two do not do the work twice.
"""

import importlib
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Literal

from dse.problems import DSEWarning, InputError

if TYPE_CHECKING:
    from dse.study.study import Study

Stage = Literal["lead", "fits"]
_loading = threading.Lock()
_done: dict[Stage, threading.Event] = {}
# Set once a page has sent its first chart, which the later stages would only delay.
first_chart = threading.Event()
_MOST_WAIT_SECONDS = 5.0


def served_study(path: str | None = None) -> "Study":
    """The demo, or the study that the server was started with. It is the one thing that visitors share."""
    with _loading:
        return _load(path)


def is_loaded() -> bool:
    return _load.cache_info().currsize > 0


@cache
def _load(path: str | None) -> "Study":
    import dse

    return dse.load(path) if path else dse.demo()


def wait_for(stage: Stage) -> None:
    if stage == "fits":
        first_chart.set()
    if stage in _done:
        _done[stage].wait()


def start(path: str | None) -> None:
    _done.update({"lead": threading.Event(), "fits": threading.Event()})
    threading.Thread(target=_prepare, args=(path,), name="preparing", daemon=True).start()


def _prepare(path: str | None) -> None:
    warnings.simplefilter("ignore", DSEWarning)
    try:
        study = served_study(path)
        from dse.ui.serving import first_results

        _attempt(first_results.overview, study)
        _done["lead"].set()
        first_chart.wait(_MOST_WAIT_SECONDS)
        _attempt(first_results.every_method, study)
        _done["fits"].set()
        _attempt(first_results.other_pages, study)
        for module in first_results.PAGE_MODULES:
            importlib.import_module(module)
    finally:
        for event in _done.values():
            event.set()


def _attempt(work: Callable[["Study"], None], study: "Study") -> None:
    """A page will meet the same refusal, and explain it."""
    with suppress(InputError):
        work(study)
