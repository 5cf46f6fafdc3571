"""Runs an experiment's replications. The results depend on the seed alone, not on who computed them."""

import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor

import pandas as pd

from dse.problems import refuse
from dse.progress import track
from dse.simulation.experiment import Experiment
from dse.simulation.summary import summarise
from dse.simulation.workers import Pending, Workers, cores, dask_workers, local_workers, run_batch

DEFAULT_SEED = 1
# Less work than this is over before other processes have started.
_WORTH_WORKERS_SECONDS = 6.0
_BATCH_SECONDS = 0.5
_TIMED = 2  # replications run here first: the very first also pays for imports
_BATCHES_PER_DASK_WORKER = 20
_QUEUED_PER_WORKER = 3  # keeps each busy, yet leaves little to cancel


def simulate(
    experiment: Experiment,
    replications: int | None = None,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The experiment's whole summary."""
    total = replications or experiment.replications
    each = replicate(experiment, range(total), seed, workers=workers, scheduler=scheduler)
    return experiment.finish(summarise(list(track(each, "Replications", total))))


def replicate(
    experiment: Experiment, numbers: range, seed: int, *, workers: int | None = None, scheduler: str | None = None
) -> Generator[pd.DataFrame, None, None]:
    """The replications, in order. Closing the generator stops the workers.

    The first two run here: they give a first picture at once, and show how long one takes.
    """
    if scheduler:
        with dask_workers(experiment, scheduler) as cluster:
            yield from _in_order(
                cluster, numbers, seed, max(len(numbers) // (_BATCHES_PER_DASK_WORKER * cluster.count), 1)
            )
        return
    seconds = 1.0
    for number in numbers[:_TIMED]:
        start = time.perf_counter()
        [result] = run_batch(experiment, seed, range(number, number + 1))
        seconds = time.perf_counter() - start
        yield result
    numbers = numbers[_TIMED:]
    worthwhile = cores() if seconds * len(numbers) > _WORTH_WORKERS_SECONDS else 1
    count = min(workers or worthwhile, len(numbers))
    size = max(min(int(_BATCH_SECONDS / seconds), len(numbers) // max(count, 1)), 1)
    if count > 1:
        with local_workers(experiment, count) as pool:
            yield from _in_order(pool, numbers, seed, size)
    else:
        for batch in _batches(numbers, size):
            yield from run_batch(experiment, seed, batch)


def _batches(numbers: range, size: int) -> list[range]:
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]


def _in_order(workers: Workers, numbers: range, seed: int, size: int) -> Generator[pd.DataFrame, None, None]:
    waiting: deque[Pending] = deque()
    try:
        for batch in _batches(numbers, size):
            waiting.append(workers.submit(seed, batch))
            if len(waiting) >= _QUEUED_PER_WORKER * workers.count:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()
    except BrokenExecutor:
        message = "A worker process died, perhaps for lack of memory."
        raise refuse("worker-died", message, "Use fewer workers or a smaller size.") from None
