"""What a release promises, in the form in which `tests/saved` holds it."""

import importlib
import inspect
import re
from typing import get_args

import click
import pandas as pd
from pydantic import BaseModel

import dse
from dse.cli.main import main
from dse.spec.study_spec import Spec
from dse.ui.navigation import PAGES
from tests.studies import ROOT

SAVED = ROOT / "tests" / "saved"
MODELS = ("dse.models.dependence", "dse.models.households", "dse.models.indirect", "dse.models.content")


def results(study, variance, methods=None):
    """The methods' figures for everyone, and by the study's first area or category."""
    covariates = study.spec.covariates
    by = (covariates.areas + covariates.categorical)[0]
    everyone = dse.compare(study, methods=methods, variance=variance).assign(level="everyone")
    levels = dse.compare(study, by, methods=methods, variance=variance).rename(columns={by: "level"})
    return pd.concat([everyone, levels], ignore_index=True)


def interface():
    """A line for each name, argument, option, study key and page that a program can rely on."""
    return {*_python_names(), *_command_line(), *_study_keys(Spec, "key "), *_pages()}


def exported():
    """Each public function and class, by its full name."""
    modules = map(importlib.import_module, ("dse", *MODELS))
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def documented(value, title):
    """The names that a numpydoc section lists, each with the rest of its first line and its description."""
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n|\Z)", inspect.getdoc(value) or "", re.MULTILINE | re.DOTALL)
    entries = re.split(r"\n(?! )", found[1]) if found else []
    parts = [re.match(r"([^:\n]*)(.*)", entry, re.DOTALL).groups() for entry in entries]
    return {name.strip(" *"): text for names, text in parts for name in names.split(",")}


def public_methods(value):
    """A class's public methods are those that its docstring lists."""
    return {name: getattr(value, name) for name in documented(value, "Methods")}


def _python_names():
    for name, value in exported().items():
        yield f"python {name}"
        if inspect.isfunction(value) or hasattr(value, "fit"):
            yield from _arguments(name, value)
        for member, method in public_methods(value).items():
            yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"python {name}({argument.name})"
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"python {name}({argument.name}) at {place}"
        if argument.default is not argument.empty:
            yield f"python {name}({argument.name}) optional"


def _command_line():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        for parameter in main.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                yield from (f"command {name} {flag}" for flag in parameter.opts)


def _study_keys(section, prefix):
    for key, field in section.model_fields.items():
        yield f"{prefix}{key}"
        for inner in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from _study_keys(inner, f"{prefix}{key}.")


def _pages():
    return [f"page /{name}" for pages in PAGES.values() for name in pages]
