"""A table on the basis "auto", beside the same on the model's."""

import gc
import time
from dataclasses import replace

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

import dse
from benchmarks.measuring import Line, duration
from dse.memo import Memo
from dse.spec.method_sections import Basis
from dse.study.study import Study

_MOST_TIMES = 2
_REPEATS = 7


def _first_table(study: Study, method: dse.PS | dse.LR | dse.LocalPS, by: str, basis: Basis) -> float:
    """CPU seconds for a fit's first table by a variable. Its national figure is there already, as on any page."""
    gc.collect()  # or earlier fits pile up, and whichever basis comes first pays for new memory
    fit = method.fit(replace(study, fits=Memo(4)), basis=basis)
    fit.table()
    start = time.process_time()
    fit.table(by)
    return time.process_time() - start


# One thread, as in the app. Idle ones would spin, and count as work.
@threadpool_limits.wrap(1, "blas")
def lines() -> list[Line]:
    study, found = dse.demo(), []
    for method in (dse.PS(), dse.LR(), dse.LocalPS(), dse.DebiasedLocalPS()):
        for by in ("group", "state"):
            bases: tuple[Basis, ...] = ("auto", "model")
            auto, model = (min(_first_table(study, method, by, basis) for _ in range(_REPEATS)) for basis in bases)
            work = f"{method.initials} by {by} on `auto`, on the demo"
            result = f"{auto / model:.2f} times"
            met = auto <= _MOST_TIMES * model
            found.append(Line(work, duration(auto), f"on `model`: {duration(model)}", result, "within 2 times", met))
    return found
