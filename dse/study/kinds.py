"""The kinds of input. Each gives the estimators a P sample, and answers here for all else in which they differ."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from dse.arrays import Floats, Ints
from dse.study.cells import Cells
from dse.study.sample import Sample


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What else times-counted data say of each row of `Kind.surveyed`."""

    should_count: Floats
    non_private: Floats  # of the times counted
    non_contact: Floats
    dwelling: Ints | None


@dataclass(frozen=True, eq=False)
class Kind(ABC):
    # Everyone whom a weighting method weights; the outcome is how often the census counted them.
    surveyed: Sample

    survey_role: ClassVar[str] = "p_sample"  # the table that holds them
    # False where the data are whole lists: no clusters to plan, no e to estimate, and a first count that is fixed.
    is_sampled: ClassVar[bool] = True
    # Whether the survey says itself how often the census counted each person, which makes an E sample needless.
    knows_times_counted: ClassVar[bool] = False

    @property
    def as_counted(self) -> Cells:
        """Row for row with `surveyed`, the categories under which the census holds each person."""
        return self.surveyed.cells

    @property
    def circumstances(self) -> Circumstances | None:
        return None

    @property
    def seen(self) -> Sample | None:
        """Everyone who is known to exist, where the data list them all. No population is smaller."""
        return None

    @abstractmethod
    def number_seen(self, p: Sample, e: Sample | None) -> float:
        """How many different persons the data hold."""


class Samples(Kind):
    """A P sample with an E sample, a census table or both."""

    def number_seen(self, p: Sample, e: Sample | None) -> float:
        if e is None:
            return float(p.persons.sum())
        missed = p.persons @ (1 - p.outcome)
        return float(max(p.persons.sum(), missed + e.persons @ e.outcome))


@dataclass(frozen=True, eq=False, repr=False)
class TimesCounted(Samples):
    """One survey that says how often the census counted each person, from which both samples follow."""

    census_categories: Cells
    about_persons: Circumstances

    knows_times_counted = True

    @property
    def as_counted(self) -> Cells:
        return self.census_categories

    @property
    def circumstances(self) -> Circumstances:
        return self.about_persons


@dataclass(frozen=True, eq=False)
class TwoLists(Kind):
    """The first list plays the census, and the second the P sample."""

    everyone: Sample  # all the file's persons; the outcome is being on either list

    survey_role = "lists"
    is_sampled = False

    @property
    def seen(self) -> Sample:
        return self.everyone

    def number_seen(self, p: Sample, e: Sample | None) -> float:
        return float(self.everyone.persons.sum())
