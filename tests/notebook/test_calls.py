"""Comparing, slips of the pen, where warnings point, and crossing to another process."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.registry import method_named
from tests.notebook.shared import example, model_results
from tests.studies import EXAMPLES, METHODS, ROOT, parts_of, two_lists


def test_compare_names_its_rows_and_their_warnings():
    methods = {"simple": dse.LR(terms=["sex"]), "full": dse.LR(terms=["sex", "tenure"]), "usual": "ps"}
    with pytest.warns(dse.DSEWarning) as caught:
        table = dse.compare(example(), "province", methods=methods)
    assert table["method"].unique().tolist() == list(methods)
    assert [str(warning.message).partition(":")[0] for warning in caught] == list(methods)
    full = methods["full"].fit(example()).table("province")
    assert table.query("method == 'full'")["estimate"].tolist() == full["estimate"].tolist()


def test_compare_leaves_out_a_method_that_cannot_report_by_a_variable():
    description, frames = parts_of(EXAMPLES / "samples")
    del description["census"], frames["census"]
    description |= {"covariates": {"e_only": ["sex"]}, "estimation": {"methods": ["ps", "preg"]}}
    study = dse.from_frames(description, **frames)
    assert dse.compare(study)["method"].tolist() == ["ps", "preg"]
    with pytest.warns(dse.DSEWarning, match="preg is left out"):
        assert dse.compare(study, "sex")["method"].tolist() == ["ps", "ps"]
    with pytest.raises(dse.InputError):
        dse.compare(study, "sex", methods=["ps", "preg"])


@pytest.mark.parametrize("cuts", [[18, 65], (65, 18), np.array([18, 65]), {"age": np.array([18.0, 65.0])}])
def test_bare_cuts_are_for_the_one_continuous_covariate(cuts):
    expected = dse.PS().fit(example()).table(["age", "sex"], cuts={"age": [18, 65]})
    pd.testing.assert_frame_equal(dse.compare(example(), ["age", "sex"], methods="ps", cuts=cuts), expected)


@pytest.mark.parametrize("methods", [dse.PS(), dse.PS, [dse.PS], ("ps",), np.array(["ps"])], ids=str)
def test_one_method_needs_no_list(methods):
    pd.testing.assert_frame_equal(dse.compare(example(), methods=methods), dse.PS().fit(example()).table())


def test_a_methods_options_may_be_bare():
    assert dse.PS(strata="age", cuts=[18, 65]).fit(example()).settings == (
        dse.PS(strata=["age"], cuts={"age": [18, 65]}).fit(example()).settings
    )
    assert dse.PS(strata="age", cuts=[]).fit(example()).settings["cuts"] == {"age": []}


SLIPS = {
    "cuts for nothing": lambda study, fit: fit.table("sex", cuts=[18, 65]),
    "cuts as text": lambda study, fit: fit.table("age", cuts="18,65"),
    "a cut that is NaN": lambda study, fit: fit.components("age", cuts={"age": [np.nan]}),
    "by a number": lambda study, fit: fit.table(3),
    "by a column of values": lambda study, fit: fit.table(pd.Series([1, 2])),
    "methods in place of by": lambda study, fit: dse.compare(study, [dse.PS()]),
    "a level in percent": lambda study, fit: fit.table(level=95),
    "a variance that is a flag": lambda study, fit: fit.table(variance=True),
    "a path for a study": lambda study, fit: dse.compare("study.toml"),
    "a frame for a study": lambda study, fit: dse.PS().fit(pd.DataFrame({"name": ["Ann"]})),
    "a study for a fit": lambda study, fit: dse.components_table(study),
    "a method for a fit": lambda study, fit: dse.correction_factors(dse.PS()),
    "a fit to save": lambda study, fit: dse.save(fit, "unwritten.dse"),
    "a fit to report": lambda study, fit: dse.write_report(fit, "unwritten.html"),
    "a report's cuts as text": lambda study, fit: dse.write_report(study, "unwritten.html", cuts="18,65"),
    "a frame to load": lambda study, fit: dse.load(pd.DataFrame({"name": ["Ann"]})),
    "a path for a frame": lambda study, fit: dse.from_frames({"lists": {"first": "a", "second": "b"}}, lists="a.csv"),
    "fits for methods": lambda study, fit: dse.compare(study, methods=[fit]),
    "fits without a list": lambda study, fit: dse.differences(fit, fit),
    "methods for fits": lambda study, fit: dse.differences([dse.PS(), dse.LR()]),
    "fits of two studies": lambda study, fit: dse.differences([fit, dse.PS().fit(two_lists(140, 90, 60))]),
    "data as a setting": lambda study, fit: study.with_settings(scope={"sex": ["Male"]}),
    "weights of PS": lambda study, fit: fit.weights(),
    "another method's workings": lambda study, fit: fit.workings("coefficients"),
    "an unknown indicator": lambda study, fit: fit.crosstab("sex", indicators="omision_pct"),
    "links as text": lambda study, fit: fit.link_errors("1%"),
    "an unknown kernel": lambda study, fit: study.bandwidths(kernel="box"),
    "an unknown example": lambda study, fit: dse.example("../models"),
    "frames to draft": lambda study, fit: dse.draft([pd.DataFrame({"name": ["Ann"]})]),
    "an unknown experiment": lambda study, fit: dse.simulate("walter"),
    "an unknown setting": lambda study, fit: dse.simulate("wolter", sise=100),
    "a size as text": lambda study, fit: dse.simulate("wolter", size="100"),
    "one replication": lambda study, fit: dse.simulate("wolter", replications=1),
    "no study to simulate": lambda study, fit: dse.simulate("study"),
    "a study that is not used": lambda study, fit: dse.simulate("wolter", study),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_gets_our_own_message(slip):
    fit = dse.PS().fit(example())
    with pytest.raises(dse.InputError) as caught:
        SLIPS[slip](example(), fit)
    assert 0 < len(str(caught.value)) < 400
    assert "Ann" not in str(caught.value)


ROUTES = {
    "fit": lambda fit: dse.PS(strata=[]).fit(two_lists(40, 30, 3)),
    "table": lambda fit: fit.table("province"),
    "components": lambda fit: fit.components("province"),
    "crosstab": lambda fit: fit.crosstab("province"),
    "plot": lambda fit: fit.plot("province"),
    "compare": lambda fit: dse.compare(fit.study, "province", methods="ps"),
    "bandwidths": lambda fit: two_lists(140, 90, 60).bandwidths(leave_out="cluster"),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_warning_points_at_the_callers_line(route):
    fit, call = dse.PS().fit(example()), ROUTES[route]
    with warnings.catch_warnings(record=True, action="always", category=dse.DSEWarning) as caught:
        call(fit)
    # The first route builds its study in a helper, which is the caller of any warning about the data.
    ours = [warning for warning in caught if not warning.filename.endswith("studies.py")]
    assert {(warning.filename, warning.lineno) for warning in ours} == {(__file__, call.__code__.co_firstlineno)}


def there_and_back(value):
    return pickle.loads(pickle.dumps(value))  # noqa: S301 (our own objects)


@pytest.mark.parametrize("method", METHODS)
def test_a_used_fit_can_be_pickled(method):
    fit = method_named(method).fit(example(), basis="auto", level=0.9)
    tables = fit.components("province"), fit.curves("age", sex="Male")
    copy = there_and_back(fit)
    for ours, theirs in zip(tables, (copy.components("province"), copy.curves("age", sex="Male")), strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert repr(copy) == repr(fit)


def test_the_models_results_and_our_errors_can_be_pickled():
    for result in model_results().values():
        pd.testing.assert_frame_equal(there_and_back(result).table(), result.table())
    with pytest.raises(dse.InputError) as caught:
        dse.example("none")
    assert there_and_back(caught.value).problems == caught.value.problems


def test_a_fit_that_was_pickled_can_be_compared_with_one_that_was_not():
    first, second = dse.PS().fit(example()), dse.PREG().fit(example())
    pd.testing.assert_frame_equal(dse.differences([first, there_and_back(second)]), dse.differences([first, second]))


@pytest.mark.parametrize("name", ["dependence", "households", "indirect"])
def test_a_model_is_imported_on_first_use(name, monkeypatch):
    module = getattr(dse.models, name)
    monkeypatch.delattr(dse.models, name)
    monkeypatch.delattr(dse, "models")
    assert getattr(dse.models, name) is module


IN_ANOTHER_PROCESS = """
import pickle, sys, dse
assert "pandas" not in sys.modules
assert dse.models.households.Households and dse.models.indirect.creg and dse.models.dependence.DependenceFit
study, fit = pickle.load(sys.stdin.buffer)
pickle.dump((fit.table("province", variance="jackknife"), dse.PREG().fit(study)), sys.stdout.buffer)
"""


@pytest.mark.long
def test_another_process_gives_the_same_numbers_and_its_fits_can_be_compared():
    study = example()
    fit = dse.PS().fit(study, basis="auto")
    command = [sys.executable, "-c", IN_ANOTHER_PROCESS]
    sent = subprocess.run(command, input=pickle.dumps((study, fit)), capture_output=True, cwd=ROOT, check=False)
    assert sent.returncode == 0, sent.stderr.decode()
    table, theirs = pickle.loads(sent.stdout)  # noqa: S301 (our own objects)
    pd.testing.assert_frame_equal(table, fit.table("province", variance="jackknife"))
    pd.testing.assert_frame_equal(dse.differences([fit, theirs]), dse.differences([fit, dse.PREG().fit(study)]))
