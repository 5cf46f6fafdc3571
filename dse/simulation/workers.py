"""Where replications run: in this process, in processes of their own, or on a Dask cluster."""

import asyncio
import logging
import os
import pkgutil
import signal
import sys
import threading
import types
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

from dse.problems import DSEWarning, refuse
from dse.progress import reporting_to
from dse.simulation.experiment import Experiment

if TYPE_CHECKING:
    from distributed import Client

_CONNECTION_SECONDS = 10
_MOST_ON_WINDOWS = 61  # Python's pool refuses more there
_starting = threading.Lock()


class Pending(Protocol):
    """A batch that a worker has been given: a future, Python's or Dask's."""

    def result(self) -> list[pd.DataFrame]: ...


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[[int, range], Pending]  # seed, replication numbers


def run_batch(experiment: Experiment, seed: int, numbers: range) -> list[pd.DataFrame]:
    """Each replication has its own random stream, and one BLAS thread keeps its sums in one order."""
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=DSEWarning),
        reporting_to(lambda *_: None),
    ):
        return [experiment.replicate(number, np.random.default_rng([seed, number])) for number in numbers]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process(SpawnProcess):
    def start(self) -> None:
        """A spawned process would run `__main__` again, and in Streamlit that is the dashboard."""
        with _starting:
            main = sys.modules["__main__"]
            sys.modules["__main__"] = types.ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Context(SpawnContext):
    """Spawns, because a fork of a threaded server can deadlock, and remembers its processes so as to stop them."""

    def __init__(self) -> None:
        self.processes: list[_Process] = []

    def Process(self, *arguments: Any, **options: Any) -> _Process:  # type: ignore[override]
        self.processes.append(_Process(*arguments, **options))
        return self.processes[-1]


# In a worker process, the one experiment that it serves.
_served: list[Experiment] = []


def _serve(experiment: Experiment) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then stops its workers
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _served.append(experiment)


def _exit_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run_served(seed: int, numbers: range) -> list[pd.DataFrame]:
    return run_batch(_served[0], seed, numbers)


@contextmanager
def local_workers(experiment: Experiment, count: int) -> Iterator[Workers]:
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    context = _Context()
    # `replace` leaves behind whatever the experiment has cached.
    executor = ProcessPoolExecutor(count, context, _serve, (replace(experiment),))
    try:
        yield Workers(count, lambda seed, numbers: executor.submit(_run_served, seed, numbers))
    except BaseException:
        for process in context.processes:
            if process.is_alive():
                process.terminate()
        raise
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def dask_workers(experiment: Experiment, address: str) -> Iterator[Workers]:
    client = _connect(address)
    from distributed import KilledWorker

    with _quiet_closing(), client:
        try:
            threads = sum(client.nthreads().values())
            if not threads:
                remedy = "Start some: `dask worker`."
                raise refuse("no-workers", f"The scheduler at '{address}' has no workers.", remedy)
            _require_package(client.run_on_scheduler, f"The scheduler at '{address}'")
            _require_package(client.run, f"A worker of the scheduler at '{address}'")
            shared = client.scatter(replace(experiment), broadcast=True, hash=False)
            # Not through Dask's executor, whose futures wait for ever once the last worker is lost.
            yield Workers(threads, partial(client.submit, run_batch, shared, pure=False))
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | KilledWorker | OSError):
                raise
            message = f"The Dask cluster at '{address}' lost a worker or its scheduler, and the run cannot finish."
            remedy = "Its logs give the cause, often a lack of memory. Start what stopped, and run this again."
            raise refuse("cluster-lost", message, remedy) from error


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install the extra: pip install 'dse-dashboard[cluster]'."
        raise refuse("no-dask", "A scheduler needs Dask, which is not installed.", remedy) from None
    try:
        return Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        remedy = "Check the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` is running."
        raise refuse("no-scheduler", f"No Dask scheduler answers at '{address}'.", remedy) from None


@contextmanager
def _quiet_closing() -> Iterator[None]:
    """A client that is closed while it seeks a lost scheduler would log a traceback, above our own message."""

    def worth_showing(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    log = logging.getLogger("distributed.client")
    log.addFilter(worth_showing)
    try:
        yield
    finally:
        log.removeFilter(worth_showing)


def _require_package(run_there: Callable[..., object], who: str) -> None:
    """Asks with a function of Python's own, since one of ours could not even be sent."""
    try:
        run_there(pkgutil.resolve_name, f"{__name__}:__name__")
    except ImportError as error:
        remedy = "Install the same version of dse-dashboard on the scheduler and on every worker."
        raise refuse("cluster-lacks-package", f"{who} cannot load this package: {error}.", remedy) from None
