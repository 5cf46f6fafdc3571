"""Indirect sampling: a million links in under 1 GB, with time linear in the links."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Line, best_time, duration, python_process
from dse.models.indirect import estimate_indirect

_LINKS = 1_000_000


def _write(folder: Path, links: int) -> list[Path]:
    """A Poisson and a stratified frame, three links a frame unit, and ten units with 1% of the links each."""
    random, size = np.random.default_rng(1), links // 3
    unit = np.where(random.random(links) < 0.1, random.integers(10, size=links), random.integers(size, size=links))
    table = pd.DataFrame({"frame_unit": random.integers(size, size=links), "unit": unit})
    table["unit"] = table["unit"].mask(table.duplicated(), size + np.arange(links))
    stratified = table["frame_unit"] % 2 == 1
    table = table.assign(frame=1 + stratified, probability=0.5, stratum=(table["frame_unit"] % 100).where(stratified))
    table["sample_size"] = np.where(stratified, size // 50, np.nan)
    units = (2 * pd.crosstab(table["unit"], table["frame"])).set_axis(["links_1", "links_2"], axis=1)
    paths = [folder / "units.csv", folder / "links.csv"]
    units.assign(y=random.gamma(5, size=len(units)).round(2)).to_csv(paths[0])
    table.to_csv(paths[1], index=False)
    return paths


def lines() -> list[Line]:
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for links in (_LINKS // 4, _LINKS):
            paths = _write(Path(folder), links)
            seconds.append(best_time(partial(estimate_indirect, *paths), 2))
        whole, megabytes = python_process(["-m", "dse", "indirect", *paths, "--format", "csv"])
    growth = seconds[1] / seconds[0]
    return [
        Line(
            "`dse indirect`, a million links",
            duration(whole),
            "",
            f"{megabytes:,.0f} MB",
            "under 1 GB",
            megabytes < 1000,
        ),
        Line(
            "Indirect sampling, a million links beside a quarter",
            duration(seconds[1]),
            duration(seconds[0]),
            f"{growth:.1f} times as long",
            "linear: under 6 times",
            growth < 6,
        ),
    ]
