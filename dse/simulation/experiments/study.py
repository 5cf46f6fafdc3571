"""Which estimator suits this study? Each fitted method takes a turn as the truth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.coverage.comparison import fit_all
from dse.coverage.fit import Fit
from dse.coverage.registry import method_named
from dse.coverage.tables.groups import Breakdown
from dse.intake.loading import from_frames, rebuilt
from dse.problems import note, refuse
from dse.simulation.experiment import Experiment, heterogeneity_setting, setting
from dse.simulation.outcomes import OVERALL
from dse.simulation.populations.dependent_lists import NEITHER, ON_FIRST, ON_SECOND, four_chances
from dse.simulation.populations.fitted_truth import fitted_rates, gives_rates, neighbour_correlation, with_new_statuses
from dse.simulation.resampling import (
    AS_GIVEN,
    COUNT,
    Resampler,
    as_frame,
    resampled_outcomes,
    scopes_of,
    settings_held,
    simplifications,
)
from dse.study.domains import domains_of
from dse.study.study import Side, Study

TRUTH = "each truth"
_RATES_ALONE = (
    "Groups and areas are judged on the fitted rates alone. The results pages can also correct each by its own sample, "
    "which gives other figures and wider intervals."
)


@dataclass(frozen=True, eq=False)
class _Survey:
    """The census stays. Clusters are drawn from the study's own, and their statuses from the true rates."""

    resampler: Resampler
    rates: Mapping[Side, Floats]
    correlations: Mapping[Side, float]
    population: Floats  # by the rows of the study's frame

    @classmethod
    def of(cls, fit: Fit, resampler: Resampler, heterogeneity: float) -> "_Survey":
        study = fit.study
        rates, correlations = {}, {}
        for side, persons in resampler.persons.items():
            cells = study.sample(side).cells
            rates[side] = fitted_rates(fit, side, cells, heterogeneity)
            as_fitted = fitted_rates(fit, side, cells)[persons.row]
            correlations[side] = neighbour_correlation(persons, as_fitted) if study.clustered else 0.0
        on_frame = {side: fitted_rates(fit, side, study.frame, heterogeneity) for side in study.sides}
        population = study.frame_counts * on_frame.get("e", 1.0) / on_frame["p"]
        if study.census:
            population = population + study.census.unadjusted
        return cls(resampler, rates, correlations, population)

    def draw(self, multiple: float, random: np.random.Generator) -> tuple[Callable[[], Study], Floats]:
        samples, stratum = self.resampler.draw(multiple, random)
        for side, persons in samples.items():
            samples[side] = with_new_statuses(persons, self.rates[side], self.correlations[side], random)
        return partial(self.resampler.study, samples, stratum), self.population


@dataclass(frozen=True, eq=False)
class _TwoLists:
    """Each person on the first list stands for 1 / p like them, and both lists are drawn again."""

    description: Mapping[str, Any]
    variables: pd.DataFrame
    chances: Floats
    population: Floats

    @classmethod
    def of(cls, fit: Fit, swapped: Study, settings: Mapping[str, Any], heterogeneity: float) -> "_TwoLists":
        frame = fit.study.frame
        by_second = method_named(fit.method).fit(swapped)
        first, second = (fitted_rates(one, "p", frame, heterogeneity) for one in (fit, by_second))
        description = {**settings, "lists": AS_GIVEN | {"first": ":first", "second": ":second", "count": COUNT}}
        population = fit.study.frame_counts / fitted_rates(fit, "p", frame)
        return cls(description, as_frame(frame), four_chances(first, second, 1.0), population)

    def draw(self, multiple: float, random: np.random.Generator) -> tuple[Callable[[], Study], Floats]:
        population = np.floor(multiple * self.population + random.random(len(self.population)))
        seen = random.multinomial(population.astype(np.int64), self.chances)[:, :NEITHER]
        row, kind = np.nonzero(seen)
        columns = {":first": ON_FIRST[kind], ":second": ON_SECOND[kind], COUNT: seen[row, kind]}
        return partial(from_frames, self.description, lists=self.variables.take(row).assign(**columns)), population


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnStudy(Experiment):
    size: float = setting(
        1.0, "Sample size", "As a multiple of the study's own.", (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0)
    )
    heterogeneity: float = heterogeneity_setting()
    methods: Sequence[str]
    truths: Mapping[str, _Survey | _TwoLists]
    scopes: Mapping[str, Breakdown]
    domains: Mapping[str, tuple[Ints, Sequence[str]]]  # each frame row's level, and the levels' labels

    name = "study"
    title = "Your study: which estimator suits it?"
    summary = (
        "New samples are drawn with the study's own census and design. Each fitted method takes a turn as the truth, "
        "so that none is favoured, and the methods are ranked by their error over all the turns."
    )
    position = 2
    replications = 100
    uses_study = True

    @classmethod
    def build(cls, study: Study | None, **settings: Any) -> Self:
        assert study is not None
        cls.check(settings)
        fits, left_out = fit_all(study)
        heterogeneity = settings.get("heterogeneity", cls.heterogeneity)
        models = list(filter(gives_rates, fits))
        if not models:
            raise refuse("no-truth", "No chosen method can serve as a truth.", "Add ps, lr, local-ps or preg.")
        truths: dict[str, _Survey | _TwoLists]
        if lists := study.spec.lists:
            other_way = lists.model_copy(
                update={"first": lists.second, "second": lists.first, "occasions": lists.occasions[::-1]}
            )
            swapped = rebuilt(study, dict(study.spec) | {"lists": other_way})
            held = settings_held(fits)
            truths = {fit.method: _TwoLists.of(fit, swapped, held, heterogeneity) for fit in models}
        else:
            resampler = Resampler.of(fits)
            truths = {fit.method: _Survey.of(fit, resampler, heterogeneity) for fit in models}
        scopes = scopes_of(study)
        domains = {}
        for scope, breakdown in scopes.items():
            found = domains_of(study, breakdown.by)
            domains[scope] = found.of_frame, breakdown.labels(found.cells.to_frame())
        problems = (*left_out, *simplifications(study))
        if len(scopes) > 1:
            problems += (note("borrowed-rates", _RATES_ALONE),)
        methods = [fit.method for fit in fits]
        return cls(methods=methods, truths=truths, scopes=scopes, domains=domains, problems=problems, **settings)

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        name = list(self.truths)[number % len(self.truths)]
        build, population = self.truths[name].draw(self.size, random)
        truths = {}
        for scope, (level, labels) in self.domains.items():
            sizes = pd.Series(sum_by(level, population, len(labels)), labels)
            truths[scope] = sizes.where(sizes > 0)
        rows = resampled_outcomes(build, self.scopes, dict.fromkeys(self.methods, truths))
        return pd.concat([rows, rows[rows["scope"] == OVERALL].assign(scope=TRUTH, level=name)])

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        rank = table.groupby(["scope", "level", "levels"])["rmse_pct"].rank(method="min")
        worst = table[(table["scope"] == TRUTH) & (table["levels"] == 1)].groupby("method")["rmse_pct"].max()
        return table.assign(rank=rank, worst_rmse_pct=table["method"].map(worst).where(table["scope"] == OVERALL))
