"""A replication of Chen and Tang's design, beside one cross-validation score from statsmodels."""

import numpy as np
from statsmodels.nonparametric.kernel_regression import KernelReg
from threadpoolctl import threadpool_limits

from benchmarks.measuring import Line, best_time, duration
from dse.simulation.experiments.chen_tang import ChenTang
from dse.simulation.experiments.demo import Demo
from dse.simulation.populations.chen_tang import X_LEVELS
from dse.simulation.workers import run_batch

RECORDS = 3_000


def lines() -> list[Line]:
    random = np.random.default_rng(0)
    covariates = random.integers(0, [71, *X_LEVELS.values()], (RECORDS, 5)).astype(float)
    bandwidths = np.array([4.0, 0.1, 0.1, 0.1, 0.1])
    model = KernelReg(random.binomial(1, 0.9, RECORDS), covariates, "cuuuu", "lc", bandwidths)
    with threadpool_limits(1):
        peer = best_time(lambda: model.cv_loo(bandwidths, model.est["lc"]))
    chen_tang, demo = ChenTang(), Demo()
    ours = best_time(lambda: run_batch(chen_tang, 1, range(1)))
    return [
        Line(
            "One `chen-tang` replication: 500,000 persons, five methods, both searches",
            duration(ours),
            f"one statsmodels score on {RECORDS:,} records: {duration(peer)}",
            f"{ours / peer:.2f} of its time",
            "under 1",
            ours < peer,
        ),
        Line("One `demo` replication", duration(best_time(lambda: run_batch(demo, 1, range(1))))),
    ]
