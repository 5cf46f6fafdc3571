"""The precision that a number of clusters buys, and the number that a target needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.coverage.notes import Note
from dse.coverage.registry import chosen_methods
from dse.coverage.tables.groups import Breakdown
from dse.problems import note, refuse
from dse.simulation.experiment import Experiment, setting
from dse.simulation.outcomes import KEYS
from dse.simulation.resampling import Resampler, resampled_outcomes, scopes_of, simplifications
from dse.study.study import Study

_BORROWED = (
    "Where a method borrows its rates, as for areas, its figures are its sampling error alone. More clusters do not "
    "shrink the model's error, so plan for areas by PREG's."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Experiment):
    size: int | None = setting(
        None, "Clusters", "Clusters in the new survey, or persons if it has none. Default: the study's.", (10, 10**7)
    )
    target: float = setting(
        0.1,
        "Target SE, %",
        "The standard error wanted, in percent of the population: about the same in points of undercount.",
        (0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 20.0),
    )
    resampler: Resampler
    scopes: Mapping[str, Breakdown]
    truths: Mapping[str, Mapping[str, pd.Series]]  # by method and scope
    errors: pd.Series  # the study's own standard errors in percent, by `KEYS`
    lead: str
    area: str | None  # the scope of the areas
    most: float  # about how many clusters like the study's the population holds

    name = "plan"
    title = "Plan a survey: how many clusters?"
    summary = (
        "The study serves as a pilot. Its standard errors are scaled to another number of clusters, shared among the "
        "strata as now, and checked by drawing that many from its own. Each method's truth is its present estimate."
    )
    position = 3
    replications = 50
    uses_study = True

    @classmethod
    def build(cls, study: Study | None, **settings: Any) -> Self:
        assert study is not None
        cls.check(settings)
        if not study.kind.is_sampled:
            remedy = "Try the experiment 'study' with another size."
            raise refuse("no-sample", "Two lists are no sample, so there are no clusters to plan.", remedy)
        fits, left_out = fit_all(study, basis="model")
        resampler, scopes = Resampler.of(fits), scopes_of(study)
        same = resampler.study(*resampler.repeated(resampler.copies.astype(np.int64), np.ones(len(resampler.copies))))
        fewest = 2 * (resampler.stratum.max() + 1)
        if (settings.get("size") or fewest) < fewest:
            raise refuse("bad-setting", "A stratum needs two clusters.", f"Give a size of {fewest:,} or more.")
        truths: dict[str, dict[str, pd.Series]] = {}
        errors = {}
        borrowed = False
        for fit, method in zip(fits, chosen_methods(same), strict=True):
            for scope, breakdown in scopes.items():
                table, again = fit.table(breakdown.by), method.fit(same).table(breakdown.by)
                truth = again["estimate"].set_axis(breakdown.labels(again))
                truths.setdefault(fit.method, {})[scope] = truth[truth > 0]
                levels = breakdown.labels(table) if breakdown.by else [""]
                for level, error in zip(levels, 100 * table["se"] / table["estimate"], strict=True):
                    errors[fit.method, scope, level] = error
                borrowed |= bool(fit.coverage(breakdown.by).has(Note.BORROWED).any())
        problems = (*left_out, *simplifications(study))
        if borrowed:
            problems += (note("borrowed-rates", _BORROWED),)
        parts = {"resampler": resampler, "scopes": scopes, "truths": truths, "errors": pd.Series(errors)}
        area = list(scopes)[-1] if study.spec.covariates.areas else None
        lead = lead_fit(fits)
        most = float(resampler.copies.sum() * lead.coverage().estimate.value[0] / study.p.persons.sum())
        return cls(**parts, lead=lead.method, area=area, most=most, problems=problems, **settings)

    @property
    def _present(self) -> float:
        return float(self.resampler.copies.sum())

    @property
    def planned(self) -> float:
        """The number of clusters, or of persons, that is planned for."""
        return self._present * self._multiple

    @property
    def _multiple(self) -> float:
        return self.size / self._present if self.size else 1.0

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        drawn = self.resampler.draw(self._multiple, random)
        rows = resampled_outcomes(lambda: self.resampler.study(*drawn), self.scopes, self.truths)
        errors = self.errors.reindex(pd.MultiIndex.from_frame(rows[KEYS])).to_numpy()
        return rows.assign(planned_se_pct=errors / np.sqrt(self._multiple))

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        """In an average's row, the number at which the average standard error meets the target."""
        needed = self.planned * (table["planned_se_pct"] / self.target) ** 2
        return table.assign(size_needed=np.ceil(needed.round(6)))
