"""The simulation lab, from Python."""

from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from dse.coverage.method import require_study
from dse.problems import emit_warnings, quietly, refuse, suggestion
from dse.simulation import runner
from dse.simulation.experiment import Experiment
from dse.simulation.experiments import all_experiments
from dse.simulation.summary import averages, failures, headline
from dse.study.study import Study

_DETAILS = {"overall": headline, "averages": averages, "levels": pd.DataFrame.copy}


def simulate(
    experiment: str,
    study: Study | None = None,
    *,
    replications: int | None = None,
    seed: int = runner.DEFAULT_SEED,
    detail: Literal["overall", "averages", "levels"] = "overall",
    workers: int | None = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Try the estimators on populations with a known truth, as `dse simulate` does.

    Parameters
    ----------
    experiment : str
        One that `dse simulate --help` lists, such as "chen-tang", "wolter" or "study".
    study : Study, optional
        For the experiments "study" and "plan", which need one. The others make their own data.
    replications : int, optional
        How many samples to draw. Each experiment has its own default.
    seed : int, default 1
        The results depend on this alone, and not on the workers.
    detail : {"overall", "averages", "levels"}, default "overall"
        One row a method; also its averages over groups and areas; or also each of those.
    workers : int or None, default 1
        Processes to run, or None for one on each core. With more than one, a script must keep its work under
        ``if __name__ == "__main__":``.
    scheduler : str, optional
        The address of a Dask cluster to run on instead. A study's records are sent to it.
    **settings
        The experiment's own options, such as `size` or `heterogeneity`.

    Returns
    -------
    DataFrame
        `method`; `bias_pct`, `sd_pct` and `rmse_pct`, in percent of the truth, and `coverage_pct` of the 95% intervals,
        each with its Monte Carlo `_se`; `scope`, `level`, `stated_se_pct`, `levels`, `replications` and `failed`.
        Some experiments add columns.

    Examples
    --------
    >>> table = dse.simulate("wolter", replications=50, size=200)
    >>> table[["method", "sd_pct", "coverage_pct"]].round(1)
                     method  sd_pct  coverage_pct
    0               persons     2.8          94.0
    1  persons-taken-singly     2.8          92.0
    2            households     1.6          94.0
    """
    if str(detail) not in _DETAILS:
        raise refuse("bad-setting", f"Unknown detail '{detail}'.", suggestion(detail, _DETAILS))
    for name, value, least in (("replications", replications, 2), ("seed", seed, 0), ("workers", workers, 1)):
        if not (isinstance(value, Integral) and int(value) >= least) and (value is not None or name == "seed"):
            raise refuse("bad-setting", f"'{name}' must be a whole number, and at least {least}.")
    if scheduler and workers not in (None, 1):
        raise refuse("bad-setting", "A Dask cluster has workers of its own.", "Give 'workers' or 'scheduler'.")
    built = _built(experiment, study, settings)
    emit_warnings(built.problems)
    with quietly():
        table = runner.simulate(built, replications, seed=seed, workers=workers, scheduler=scheduler)
    emit_warnings(failures(table))
    return _DETAILS[detail](table).reset_index(drop=True)


def _built(name: str, study: Study | None, settings: dict[str, Any]) -> Experiment:
    if not isinstance(name, str):
        raise refuse("unknown-experiment", "Name the experiment first.", suggestion("", all_experiments()))
    if name not in all_experiments():
        raise refuse("unknown-experiment", f"Unknown experiment '{name}'.", suggestion(name, all_experiments()))
    kind = all_experiments()[name]
    if kind.uses_study:
        require_study(study)
    elif study is not None:
        raise refuse("bad-setting", f"The experiment '{name}' makes its own data.", "Leave the study out.")
    in_force = {key: getattr(kind, key) for key in kind.settings()}
    for key, value in settings.items():
        if key not in in_force:
            raise refuse("unknown-key", f"The experiment '{name}' has no setting '{key}'.", suggestion(key, in_force))
        if value is not None:
            in_force[key] = _of_kind(key, value, kind.settings()[key].kind)
    kind.check(in_force)
    with quietly():
        return kind.build(study, **in_force)


def _of_kind(key: str, value: Any, kind: type) -> Any:
    if kind is str:
        return str(value)
    if not isinstance(value, Real) or (kind is int and not float(value).is_integer()):
        raise refuse("bad-setting", f"'{key}' must be a {'whole number' if kind is int else 'number'}.")
    return kind(value)
