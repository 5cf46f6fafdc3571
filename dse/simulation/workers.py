"""Where replications run: in this process, in processes of their own, or on a Dask cluster."""

import os
import signal
import sys
import threading
import types
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

import numpy as np
import pandas as pd
import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

from dse.problems import DSEWarning, refuse
from dse.progress import reporting_to
from dse.simulation.experiment import Experiment

_CONNECTION_SECONDS = 10
_starting = threading.Lock()


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[[int, range], Future[list[pd.DataFrame]]]  # seed, replication numbers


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
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install the extra: pip install 'dse-dashboard[cluster]'."
        raise refuse("no-dask", "A scheduler needs Dask, which is not installed.", remedy) from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        remedy = "Check the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` is running."
        raise refuse("no-scheduler", f"No Dask scheduler answers at '{address}'.", remedy) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise refuse("no-workers", f"The scheduler at '{address}' has no workers.", "Start some: `dask worker`.")
        shared = client.scatter(replace(experiment), broadcast=True, hash=False)
        yield Workers(threads, partial(client.get_executor(pure=False).submit, run_batch, shared))
