"""A disagreement between tables, and the rows of the comparison that it concerns."""

from dataclasses import dataclass

from dse.problems import Problem

# The chance of a false alarm that each kind of test may spend on a study, were its tables at the edge of tolerance.
FALSE_ALARM = 0.01


@dataclass(frozen=True)
class Finding:
    problem: Problem
    flag: str  # a few words for the comparison table
    variable: str | None = None  # None for everyone
    # The variable's own levels, or for a continuous one its values, as codes.
    levels: tuple[int, ...] = ()
