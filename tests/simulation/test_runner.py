import io
import json
import multiprocessing
import sys
import types

import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from dse.problems import InputError
from dse.simulation.experiment import Experiment
from dse.simulation.experiments import all_experiments
from dse.simulation.experiments.wolter import Wolter
from dse.simulation.outcomes import outcome
from dse.simulation.runner import replicate, simulate
from tests.studies import EXAMPLES, run

SMALL = ("simulate", "wolter", "--replications", 12, "--format", "csv")


def test_the_seed_fixes_the_results():
    alone = run(*SMALL, "--workers", 1).stdout
    assert run(*SMALL).stdout == alone
    assert run(*SMALL, "--seed", 2).stdout != alone


def local_cluster(workers):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, **options)


def test_a_dask_cluster_gives_the_same_results():
    with local_cluster(2) as cluster:
        assert run(*SMALL, "--scheduler", cluster.scheduler_address).stdout == run(*SMALL).stdout
    with local_cluster(0) as cluster:
        assert "has no workers" in run(*SMALL, "--scheduler", cluster.scheduler_address).stderr


@pytest.mark.parametrize("lost", ["worker", pytest.param("scheduler", marks=pytest.mark.long)])
def test_a_cluster_that_breaks_during_the_run_is_named(lost):
    with local_cluster(1) as cluster:
        results = replicate(Wolter(), range(40), 1, scheduler=cluster.scheduler_address)
        next(results)
        if lost == "worker":
            cluster.sync(cluster.scheduler.remove_worker, cluster.workers[0].address, stimulus_id="lost")
        else:
            cluster.sync(cluster.scheduler.close)
        with pytest.raises(InputError, match="lost a worker or its scheduler"):
            list(results)


@pytest.mark.parametrize(("asking", "who"), [("run_on_scheduler", "The scheduler"), ("run", "A worker of the")])
def test_a_cluster_without_the_package_is_named(monkeypatch, asking, who):
    """This cluster shares our process and so has the package. It is asked for another instead."""
    client = pytest.importorskip("distributed").Client
    ask = getattr(client, asking)
    monkeypatch.setattr(client, asking, lambda self, function, name: ask(self, function, f"absent_{name}"))
    with local_cluster(1) as cluster:
        result = run(*SMALL, "--scheduler", cluster.scheduler_address)
    assert result.exit_code == 2
    assert result.stderr.startswith(f"Error: {who}") and "Install the same version" in result.stderr


def test_a_fault_of_the_experiment_is_not_blamed_on_the_cluster():
    with local_cluster(1) as cluster, pytest.raises(TypeError):
        list(replicate(Wolter(whole="half"), range(2), 1, scheduler=cluster.scheduler_address))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    distributed = pytest.importorskip("distributed")

    def unreachable(*_, **__):
        raise OSError("timed out")

    monkeypatch.setattr(distributed, "Client", unreachable)
    result = run(*SMALL, "--scheduler", "somewhere")
    assert result.exit_code == 2
    assert "No Dask scheduler answers at 'somewhere'" in result.stderr


def test_workers_give_the_same_results_skip_the_main_script_and_end_when_stopped(monkeypatch, tmp_path):
    main = types.ModuleType("__main__")
    main.__file__ = str(tmp_path / "app.py")
    (tmp_path / "app.py").write_text("raise SystemExit(1)")
    monkeypatch.setitem(sys.modules, "__main__", main)
    before = set(multiprocessing.active_children())
    results = replicate(Wolter(), range(10**5), 1, workers=2)
    assert all(next(results).equals(alone) for alone in replicate(Wolter(), range(8), 1, workers=1))
    workers = set(multiprocessing.active_children()) - before
    results.close()
    assert len(workers) == 2
    assert len(multiprocessing.connection.wait([workers.pop().sentinel], 30)) == 1
    assert len(multiprocessing.connection.wait([workers.pop().sentinel], 30)) == 1


def test_a_replication_has_one_blas_thread():
    class Threads(Experiment):
        def replicate(self, number, random):
            return outcome("threads", max(pool["num_threads"] for pool in threadpool_info()), 1)

    # The suite itself runs on one thread, so a second must be allowed first.
    with threadpool_limits(2):
        assert max(pool["num_threads"] for pool in threadpool_info()) == 2
        assert simulate(Threads(), 2)["bias_pct"].item() == 0


def test_the_command_gives_one_row_a_method_unless_asked_for_more():
    command = ("simulate", "isaki-schultz", "--replications", 2, "--format")
    table = pd.read_csv(io.StringIO(run(*command, "csv").stdout))
    assert list(table.columns[:5]) == ["method", "bias_pct", "sd_pct", "rmse_pct", "coverage_pct"]
    assert table["method"].tolist() == ["pooled", "petersen", "modified", "greenfield", "odds", "hybrid"]
    assert len(json.loads(run(*command, "json", "--detail", "levels").stdout)) == 6 * 22
    assert "average of 20" in run(*command, "table").stdout


@pytest.mark.parametrize("name", all_experiments())
def test_every_experiment_has_help(name):
    text = run("simulate", name, "--help").stdout
    assert all(f"--{option.replace('_', '-')}" in text for option in [*all_experiments()[name].settings(), "seed"])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["chentang"], "Did you mean 'chen-tang'?"),
        (["chen-tang", "--size", 10], "Give a value from 50,000"),
        (["demo", "--dependence", "nan"], "Give a value from 1.0"),
        (["wolter", "--replications", 1], "--replications"),
        (["wolter", "--workers", 2, "--scheduler", "somewhere"], "Give --workers or --scheduler"),
        (["plan", EXAMPLES / "two-lists" / "study.toml"], "no clusters to plan"),
        (["study", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_gets_a_remedy(arguments, said):
    result = run("simulate", *arguments)
    assert result.exit_code == 2
    assert said in result.stderr
