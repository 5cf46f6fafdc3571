"""Timing and memory, measured the same way for every line."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    """One measurement, as docs/reference/performance.md reports them. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings, in seconds: noise only ever adds."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


# A child starts out with its parent's peak memory, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python_process(arguments: Sequence[str | os.PathLike[str]], repeats: int = 1) -> tuple[float, float]:
    """The least seconds, and the peak megabytes, of a whole `python ARGUMENTS` process."""
    results = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as errors:
            command = [sys.executable, "-c", _MEASURE, sys.executable, *arguments]
            done = subprocess.run(command, stdout=subprocess.PIPE, stderr=errors, text=True)
            if done.returncode:
                errors.seek(0)
                raise RuntimeError(errors.read())
        results.append([float(number) for number in done.stdout.split()])
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return min(seconds for seconds, _ in results), max(peak for _, peak in results) / per_megabyte


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
