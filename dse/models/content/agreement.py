"""The net difference rate, the index of inconsistency and the rate of agreement.

Of n matched persons, a category has c by the census, p by the survey and a by both. With g = c + p - 2a, the number
on whom the two differ, and D = (c (n - p) + p (n - c)) / n, the number on whom they would differ by chance:

    net difference rate = 100 (c - p) / n,  within 100 z sqrt(g) / n
    index of inconsistency = 100 g / D,     with limits 100 (g + z^2/2 +- z sqrt(g + z^2/4)) / D

Overall, g is n - sum(a) and D is n - sum(c p) / n. These limits are those that Statistics South Africa (2012) prints.
They take the persons for a simple random sample, so with weights or clusters the design's take their place.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, indicators, sum_by
from dse.problems import Problem, caution, listing
from dse.shown import Shown
from dse.survey.estimates import Estimate, Linearised
from dse.survey.intervals import LEVEL, Limits, count_limits, interval, share_limits
from dse.survey.ratios import ratio

OVERALL = "all"
# The usual reading of the index: low under the first, and high over the second.
_LOW, _HIGH = 20, 50
# A category that one source alone uses is doubtful once it has this many persons, and this share of them.
_MANY_PERSONS, _MUCH = 20, 0.02
Amount = TypeVar("Amount", Estimate, Floats)


@dataclass(frozen=True, eq=False, repr=False)
class Pairs:
    """The matched persons, by each pair of categories that occurs."""

    variable: str
    categories: list[str]
    by_census: Ints
    by_survey: Ints
    persons: Floats
    weighted: Estimate | None  # None where there are neither weights nor clusters
    degrees_of_freedom: float = np.inf
    problems: tuple[Problem, ...] = ()
    in_bands: bool = False

    def __getstate__(self) -> dict[str, object]:
        """A linearised estimate works its scores out in a closure, so a pickle takes the scores themselves."""
        weighted = self.weighted
        if isinstance(weighted, Linearised):
            scores = weighted.scores(np.arange(len(weighted.value)))
            weighted = Linearised(weighted.value, weighted.design, partial(np.take, scores, axis=1))
        return vars(self) | {"weighted": weighted}


@dataclass(frozen=True, eq=False, repr=False)
class ContentError(Shown):
    """What `content_error` returns. It is a result, and no exception.

    Attributes
    ----------
    variable : str
        The question that is compared.
    uses_design : bool
        Whether the limits follow weights and clusters, or take the persons for a simple random sample.
    level : float
        Of the limits.
    warnings : tuple of Problem
        Warnings and notes about the data and the results.

    Methods
    -------
    table
    cross_table

    Examples
    --------
    >>> pairs = dse.example_folder("content") / "pairs.csv"
    >>> result = dse.content_error(pairs, census="census_relationship", survey="survey_relationship", count="count")
    >>> result.uses_design
    False
    """

    pairs: Pairs
    level: float = LEVEL

    @property
    def variable(self) -> str:
        return self.pairs.variable

    @property
    def uses_design(self) -> bool:
        return self.pairs.weighted is not None

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """Warnings and notes about the data."""
        pairs = self.pairs
        census, survey, _ = self._persons
        fewest = max(_MANY_PERSONS, _MUCH * pairs.persons.sum())
        one_sided = (np.minimum(census, survey) == 0) & (np.maximum(census, survey) >= fewest)
        if not one_sided.any():
            return pairs.problems
        names = listing(np.array(pairs.categories, dtype=object)[one_sided])
        message = f"Only one of the two sources has the answer {names}, so it always counts as a disagreement."
        remedy = "If the two are coded differently, give them the same labels."
        return (*pairs.problems, caution("one-sided-category", message, remedy))

    def cross_table(self, *, weighted: bool = False) -> pd.DataFrame:
        """The persons in each pair of categories.

        Parameters
        ----------
        weighted : bool, default False
            Whether to sum their weights, where they have any.

        Returns
        -------
        DataFrame
            The census's categories down, and the survey's across.

        Examples
        --------
        >>> pairs = dse.example_folder("content") / "pairs.csv"
        >>> result = dse.content_error(pairs, census="census_relationship", survey="survey_relationship", count="count")
        >>> int(result.cross_table().loc["Head", "Grandchild"])
        52
        """
        pairs = self.pairs
        counts = np.zeros((len(pairs.categories), len(pairs.categories)))
        counts[pairs.by_census, pairs.by_survey] = (
            pairs.weighted.value if weighted and pairs.weighted else pairs.persons
        )
        return pd.DataFrame(
            counts, pd.Index(pairs.categories, name="census"), pd.Index(pairs.categories, name="survey")
        )

    def table(self) -> pd.DataFrame:
        """A row for each category, and last the category "all", which alone has `agreement_pct`.

        Returns
        -------
        DataFrame
            `category`; `net_difference_pct`, `inconsistency_pct` and `agreement_pct`, each with its `_low`, `_high` and
            `_se`; `census_persons`, `survey_persons`, `agreeing_persons`; and `inconsistency` (low, moderate or high).

        Examples
        --------
        >>> pairs = dse.example_folder("content") / "pairs.csv"
        >>> result = dse.content_error(pairs, census="census_relationship", survey="survey_relationship", count="count")
        >>> result.table()[["category", "agreement_pct", "inconsistency"]].tail(1).round(1)
          category  agreement_pct inconsistency
        6      all           89.0           low
        """
        return self._table.copy()

    @cached_property
    def _persons(self) -> tuple[Floats, Floats, Floats]:
        size = len(self.pairs.categories)
        census, survey, both = (sum_by(group, self.pairs.persons, size) for group in self._groups)
        return census, survey, both

    @property
    def _groups(self) -> tuple[Ints, Ints, Ints]:
        pairs = self.pairs
        return pairs.by_census, pairs.by_survey, np.where(pairs.by_census == pairs.by_survey, pairs.by_census, -1)

    @cached_property
    def _table(self) -> pd.DataFrame:
        census, survey, both = self._persons
        each, overall = self._by_design() if self.uses_design else self._by_formula()
        counts = {"census_persons": census, "survey_persons": survey, "agreeing_persons": both}
        rows = pd.DataFrame({"category": self.pairs.categories} | each | counts)
        last = pd.DataFrame({"category": OVERALL} | overall | {name: one.sum() for name, one in counts.items()})
        table = pd.concat([rows, last], ignore_index=True)
        index = table["inconsistency_pct"]
        rating = np.select([index < _LOW, index > _HIGH, index.notna()], ["low", "high", "moderate"], "")
        return table[["category", *each, *(name for name in overall if name not in each), *counts]].assign(
            inconsistency=rating
        )

    def _by_formula(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        census, survey, both = self._persons
        n, agreeing = census.sum(), both.sum(keepdims=True)
        differing = census + survey - 2 * both
        net, net_se = (census - survey) / n, np.sqrt(differing) / n
        each = _in_percent("net_difference_pct", net, net_se, interval(net, net_se, level=self.level))
        each |= self._index_by_formula(differing, _by_chance(census, survey, n))
        overall = self._index_by_formula(n - agreeing, np.array([n - census @ survey / n]))
        share = agreeing / n
        se = np.sqrt(share * (1 - share) / n)
        return each, overall | _in_percent("agreement_pct", share, se, share_limits(share, n, self.level))

    def _index_by_formula(self, differing: Floats, by_chance: Floats) -> dict[str, Floats]:
        limits = Limits(*(ratio(limit, by_chance) for limit in count_limits(differing, self.level)))
        index, se = ratio(differing, by_chance), ratio(np.sqrt(differing), by_chance)
        return _in_percent("inconsistency_pct", index, se, limits)

    def _by_design(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        weighted, size = self.pairs.weighted, len(self.pairs.categories)
        assert weighted is not None
        census, survey, both = (weighted.combine(indicators(group, size)) for group in self._groups)
        n, first = census.pooled(), np.zeros(1, dtype=np.int64)
        simple, simple_overall = self._by_formula()
        each = self._measured("net_difference_pct", (census - survey) / n, simple, floor=-1, ceiling=1)
        each |= self._measured(
            "inconsistency_pct", ratio(census + survey - 2 * both, _by_chance(census, survey, n)), simple
        )
        index = ratio(n - both.pooled(), n - (census * survey).pooled() / n).take(first)
        overall = self._measured("inconsistency_pct", index, simple_overall)
        return each, overall | self._measured(
            "agreement_pct", (both.pooled() / n).take(first), simple_overall, ceiling=1
        )

    def _measured(
        self, name: str, share: Estimate, simple: dict[str, Floats], floor: float = 0.0, ceiling: float = np.inf
    ) -> dict[str, Floats]:
        """Where the two never differ the design shows no error, and the `simple` limits are the only ones."""
        se = np.where(np.isnan(share.value), np.nan, share.se())
        limits = interval(
            share.value, se, self.pairs.degrees_of_freedom, level=self.level, floor=floor, ceiling=ceiling
        )
        columns = _in_percent(name, share.value, se, limits)
        for limit in (f"{name}_low", f"{name}_high"):
            columns[limit] = np.where(simple[f"{name}_se"] == 0, simple[limit], columns[limit])
        return columns


def _by_chance(census: Amount, survey: Amount, n: Amount | float) -> Amount:
    return census + survey - census * survey * 2.0 / n


def _in_percent(name: str, share: Floats, se: Floats, limits: Limits) -> dict[str, Floats]:
    return {
        name: 100 * share,
        f"{name}_low": 100 * limits.low,
        f"{name}_high": 100 * limits.high,
        f"{name}_se": 100 * se,
    }
