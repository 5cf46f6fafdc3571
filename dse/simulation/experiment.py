"""The base of every experiment: a frozen set of settings that can draw and estimate one replication."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from dse.problems import Problem, refuse, suggestion
from dse.study.study import Study


@dataclass(frozen=True)
class Setting:
    """An option of the command and a control on the page. Numbers may lie between the `steps`; words may not."""

    title: str
    help: str
    steps: Sequence[Any]  # in order, and all of the setting's type

    @property
    def kind(self) -> type:
        return type(self.steps[0])

    def check(self, name: str, value: Any) -> None:
        if self.kind is str:
            if value not in self.steps:
                raise refuse("bad-setting", f"'{name}' cannot be '{value}'.", suggestion(value, self.steps))
        elif not self.steps[0] <= value <= self.steps[-1]:
            remedy = f"Give a value from {self.steps[0]:,} to {self.steps[-1]:,}."
            raise refuse("bad-setting", f"'{name}' is {value:,}.", remedy)


def setting(default: Any, title: str, help_text: str, steps: Sequence[Any]) -> Any:
    """A field of an experiment that users can vary. A default of None leaves the choice to the experiment."""
    return field(default=default, metadata={"setting": Setting(title, help_text, steps)})


def heterogeneity_setting() -> Any:
    help_text = "Multiplies the differences between people in their log odds. At 0 everyone has the same rates."
    return setting(1.0, "Heterogeneity", help_text, (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0))


def dependence_setting(default: float = 1.0) -> Any:
    help_text = "The odds ratio between the lists. At 1 they are independent; above it they miss the same people."
    return setting(default, "Dependence", help_text, (1.0, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0, 25.0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Experiment(ABC):
    """Its fields go to the workers, so they must pickle. Keep a fixed population in a `cached_property`."""

    name: ClassVar[str]  # on the command line
    title: ClassVar[str]
    summary: ClassVar[str]  # two or three sentences for a newcomer
    position: ClassVar[int]  # in lists
    replications: ClassVar[int] = 200  # unless the user says
    uses_study: ClassVar[bool] = False

    problems: tuple[Problem, ...] = ()  # warnings and notes from `build`

    def __post_init__(self) -> None:
        self.check(vars(self))

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> None:
        for name, one in cls.settings().items():
            if values.get(name) is not None:
                one.check(name, values[name])

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        return {one.name: one.metadata["setting"] for one in fields(cls) if "setting" in one.metadata}

    @classmethod
    def build(cls, study: Study | None, **settings: Any) -> Self:
        """An experiment that `uses_study` takes what it needs from the study here."""
        return cls(**settings)

    @abstractmethod
    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        """One replication's estimates beside the truth: see `dse.simulation.outcomes`. All chance is in `random`."""

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        """The summary, with any columns of this experiment's own."""
        return table
