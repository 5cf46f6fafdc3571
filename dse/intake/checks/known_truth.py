"""The true population that comes with a synthetic study."""

import pandas as pd

from dse.problems import Problem
from dse.reading import Table
from dse.reading.columns import Columns
from dse.spec.table_sections import Covariates

_LEAST_RATE = 1e-9  # a rate is divided by, so it cannot be 0


def read_truth(covariates: Covariates, table: Table, problems: list[Problem]) -> pd.DataFrame:
    columns = Columns(table, problems)
    truth = {
        name: columns.numbers(name) if name in covariates.continuous else columns.labels(name).astype(object)
        for name in covariates.shared
    }
    rates = {name: columns.numbers(name, low=_LEAST_RATE, high=1) for name in ("p", "e")}
    return pd.DataFrame(truth | {"population": columns.numbers("population", low=0)} | rates)
