"""The methods by name."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable
from functools import cache

from dse.coverage import methods
from dse.coverage.method import Method
from dse.problems import refuse, suggestion
from dse.study.study import Study


@cache
def all_methods() -> dict[str, type[Method]]:
    found = set()
    for module in pkgutil.iter_modules(methods.__path__, f"{methods.__name__}."):
        classes = inspect.getmembers(importlib.import_module(module.name), inspect.isclass)
        found |= {one for _, one in classes if issubclass(one, Method) and "name" in vars(one)}
    return {method.name: method for method in sorted(found, key=lambda method: method.position)}


def method_named(name: str) -> Method:
    if name not in all_methods():
        raise refuse("unknown-method", f"Unknown method '{name}'.", suggestion(name, all_methods()))
    return all_methods()[name]()


def as_method(asked: object) -> Method:
    """A method, its name, or its class, which stands for its defaults."""
    if isinstance(asked, Method):
        return asked
    if isinstance(asked, str):
        return method_named(asked)
    if inspect.isclass(asked) and issubclass(asked, Method) and not inspect.isabstract(asked):
        return asked()
    remedy = 'Give a name such as "lr", or a method such as dse.LR().'
    raise refuse("unknown-method", f"A {type(asked).__name__} is not a method.", remedy)


def chosen_methods(study: Study, asked: str | Method | Iterable[str | Method] | None = None) -> list[Method]:
    """Those asked for; or else those that the study file names, or the default ones, with the study's lead."""
    wanted: list[object] = []
    if asked is not None:
        wanted = list(asked) if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    if not wanted:
        estimation = study.spec.estimation
        wanted.extend(estimation.methods or [name for name, method in all_methods().items() if method.by_default])
        if estimation.lead:
            wanted.append(estimation.lead)
    chosen = [as_method(one) for one in wanted]
    return [method for place, method in enumerate(chosen) if method not in chosen[:place]]


def label(name: str) -> str:
    """The full name with the initials, as in "Logistic regression (LR)"."""
    if name not in all_methods():
        return name
    method = all_methods()[name]
    return method.title if method.title.startswith(method.initials) else f"{method.title} ({method.initials})"


def initials(name: str) -> str:
    return all_methods()[name].initials if name in all_methods() else name
