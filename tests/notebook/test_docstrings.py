"""Every public name and member says what it takes and gives, with an example that runs."""

import doctest
import inspect
from dataclasses import fields, is_dataclass

import pandas as pd
import pytest

import dse
from tests.notebook.shared import example
from tests.promises import documented, exported, public_methods

# What the package's own modules call. Any other method without an underscore must be in its class's "Methods".
INTERNAL = {
    "Fit": {"coverage", "tabulated", "borrowing_warnings", "warn_of_borrowing"},
    "Study": {"sample", "covariates"},
    "Households": {"total"},
    "Frame": {"within", "variance"},
}
OF_EVERY_METHOD = {"with_defaults", "model", "given", "settings", "rate_model"}


def public():
    """Each once, under its first name."""
    names = {}
    for name, value in exported().items():
        names.setdefault(value, name)
        for member, method in public_methods(value).items():
            names.setdefault(method, f"{name}.{member}")
    return [pytest.param(value, id=name) for value, name in names.items()]


CLASSES = [one for one in public() if inspect.isclass(one.values[0])]


def is_method(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def parameters_of(value):
    """A result is not built by hand, so it lists its attributes instead."""
    if inspect.isclass(value) and (issubclass(value, Exception) or documented(value, "Attributes")):
        return {}
    return {name: one for name, one in inspect.signature(value).parameters.items() if name != "self"}


@pytest.mark.parametrize("value", public())
def test_the_docstring_has_every_parameter_with_its_default(value):
    parameters, described = parameters_of(value), documented(value, "Parameters")
    if parameters or inspect.isfunction(value):
        assert list(described) == list(parameters)
    for name, parameter in parameters.items():
        kind, _, description = described[name].partition("\n")
        assert description.strip(), name
        if parameter.default is None:
            assert kind.endswith("optional"), name
        elif parameter.default is not parameter.empty:
            assert kind.endswith(f"default {parameter.default!r}".replace("'", '"')), name
    if not inspect.isclass(value) and inspect.signature(value).return_annotation is not None:
        [(kind, text)] = documented(value, "Returns").items()
        assert kind != "DataFrame" or "`" in text or value.__name__ == "cross_table", "name the columns"


@pytest.mark.parametrize("kind", CLASSES)
def test_a_class_lists_its_members(kind):
    methods = {name for name, _ in inspect.getmembers(kind, is_method) if not name.startswith("_")}
    internal = OF_EVERY_METHOD if hasattr(kind, "fit") else INTERNAL.get(kind.__name__, set())
    assert methods - internal == set(documented(kind, "Methods"))
    if is_dataclass(kind):
        assert set(documented(kind, "Attributes")) <= {*dir(kind), *(field.name for field in fields(kind))}


@pytest.mark.parametrize("value", [pytest.param(dse, id="dse"), *public()])
def test_the_example_runs(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if value is not dse.example:
        monkeypatch.setitem(vars(dse), "example", example)
    text = inspect.getdoc(value)
    assert value is dse or "Examples\n--------\n>>> " in text
    # The demo takes seconds to make, and so its own example is the one that is not run.
    assert value is dse.demo or "SKIP" not in text
    test = doctest.DocTestParser().get_doctest(text, {"dse": dse}, value.__name__, None, 0)
    assert value is dse.demo or any(one.want for one in test.examples)
    report = []
    with pd.option_context("display.width", 120, "display.max_columns", 20):
        result = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not result.failed, "".join(report)
