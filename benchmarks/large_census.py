"""A census of 100 million person rows, beside DuckDB's bare group-by; and the reading of an ordinary sample."""

import os
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import dse
from benchmarks.measuring import Line, best_time, duration, python_process
from dse.reading import Source, read_table
from dse.reading.columns import Columns

CENSUS_ROWS = int(os.environ.get("CENSUS_ROWS", 100_000_000))
SAMPLE_ROWS = 400_000
_PERSONS = """
SELECT lpad((hash(i, 1) % 51 + 1)::VARCHAR, 2, '0') AS state, (hash(i * 7919) % 100)::INTEGER AS age,
    ['A', 'B', 'C', 'D', 'E', 'F', 'G'][(hash(hash(i) // 3) % 7)::INTEGER + 1] AS "group",
    ['F', 'M'][(hash(hash(i) // 5) % 2)::INTEGER + 1] AS sex,
    ['owner', 'renter'][(hash(hash(i) // 11) % 2)::INTEGER + 1] AS tenure
FROM range({}) AS persons(i)
"""
_STUDY = """
[covariates]
continuous = ["age"]
categorical = ["group", "sex", "tenure"]
areas = ["state"]
[p_sample]
file = "p_sample.csv"
match = "match"
weight = "weight"
cluster = "cluster"
[census]
file = "{}"
"""


def lines() -> list[Line]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_sample(folder / "p_sample.csv")
        return [_sample_line(folder / "p_sample.csv"), _census_line(folder, "Parquet"), _census_line(folder, "CSV")]


def _persons(rows: int) -> duckdb.DuckDBPyRelation:
    persons = duckdb.sql(_PERSONS.format(rows))
    assert persons is not None
    return persons


def _write_sample(path: Path) -> None:
    random = np.random.default_rng(1)
    sample = _persons(SAMPLE_ROWS).df()
    sample["cluster"] = np.arange(SAMPLE_ROWS) // 40
    sample["weight"] = random.uniform(100, 400, SAMPLE_ROWS).round(6)
    sample["match"] = (random.random(SAMPLE_ROWS) < 0.9).astype(int)
    sample.to_csv(path, index=False)


def _sample_line(path: Path) -> Line:
    def read() -> None:
        Columns(read_table(Source.from_path(path))).numbers("weight")

    ours, peer = best_time(read, 5), best_time(lambda: pd.read_csv(path), 5)
    return Line(
        f"Read {SAMPLE_ROWS:,} records from CSV",
        duration(ours),
        f"pandas: {duration(peer)}",
        f"{ours / peer:.1f} times",
    )


def _census_line(folder: Path, kind: str) -> Line:
    """Ours is all of `dse.load`: the checksum, the checks and the sample too."""
    census, study = folder / f"census.{kind.lower()}", folder / "study.toml"
    study.write_text(_STUDY.format(census.name))
    persons = _persons(CENSUS_ROWS)
    (persons.write_parquet if kind == "Parquet" else persons.write_csv)(str(census))

    def group() -> None:
        with duckdb.connect() as database:
            database.execute("SET enable_progress_bar = false")
            query = f"SELECT *, count(*) FROM read_{kind.lower()}(?) GROUP BY ALL"
            database.sql(query, params=[str(census)]).to_arrow_table()

    def load() -> None:
        counted = dse.load(study).census
        assert counted and counted.count.sum() == CENSUS_ROWS

    repeats = 2 if kind == "Parquet" else 1
    ours, peer = best_time(load, repeats), best_time(group, repeats)
    _, megabytes = python_process(["-c", "import dse, sys; dse.load(sys.argv[1])", study])
    census.unlink()
    return Line(
        f"Load a census of {CENSUS_ROWS:,} person rows from {kind}",
        f"{duration(ours)}, {megabytes:,.0f} MB",
        f"DuckDB's bare group-by: {duration(peer)}",
        f"{ours / peer:.1f} times",
        "within 3 times, under 2 GB",
        ours <= 3 * peer and megabytes < 2000,
    )
