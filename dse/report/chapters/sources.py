"""What the chapters draw on. Every table by group comes through here, and so through the suppression."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dse.charts.outlines import Outlines
from dse.coverage.fit import Fit
from dse.coverage.publishing.crossed import breakdowns, crossed_parts
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.components import components_table
from dse.coverage.tables.groups import Breakdown, group_table, group_variables, level_table
from dse.narrative.components import available, table_notes
from dse.narrative.conventions import Conventions
from dse.narrative.evidence import footnotes
from dse.narrative.grids import Grid, crossed_grid
from dse.report.document import Table
from dse.report.suppression import Suppression
from dse.spec.report_sections import KeptTable
from dse.study.study import Study


@dataclass(frozen=True, eq=False)
class Sources:
    fits: Sequence[Fit]
    lead: Fit
    outlines: Outlines | None

    @property
    def study(self) -> Study:
        return self.lead.study

    @property
    def conventions(self) -> Conventions:
        return Conventions.of(self.study)

    @cached_property
    def suppression(self) -> Suppression:
        study = self.study
        splits = [Breakdown.of(study, name) for name in (*group_variables(study), *study.spec.covariates.areas)]
        if ages := age_and_sex(study):
            splits.append(ages)
        splits += [split for layout in study.spec.tables.kept.values() for split in breakdowns(study, layout)]
        return Suppression(study, study.spec.tables.min_persons, splits)

    def footnotes(self, split: Breakdown, fits: Sequence[Fit] = ()) -> list[str]:
        return footnotes(fits or [self.lead], split.by, split.cuts, figures=not self.suppression.withholds_anything)

    def indicators(self, split: Breakdown) -> pd.DataFrame:
        return self.suppression.apply(components_table(self.lead, split.by, cuts=split.cuts), split)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The lead's `group_table`."""
        groups = group_table(self.lead)
        for name in group_variables(self.study):
            rows = groups["variable"] == name
            split = Breakdown.of(self.study, name)
            groups[rows] = self.suppression.apply(groups[rows], split, groups.loc[rows, "level"])
        return groups

    @cached_property
    def areas(self) -> dict[str, pd.DataFrame]:
        """Each kind of area's `level_table`."""
        return {
            name: self.suppression.apply(level_table(self.lead, name), Breakdown.of(self.study, name))
            for name in self.study.spec.covariates.areas
        }

    def crossed(self, layout: KeptTable) -> tuple[Grid, list[str]]:
        parts = {split: self.suppression.apply(one, split) for split, one in crossed_parts(self.lead, layout).items()}
        grid = crossed_grid(parts, layout, self.conventions)
        return grid, table_notes(self.lead, layout, parts, grid, figures=not self.suppression.withholds_anything)

    def by(self, names: Sequence[str], indicators: Sequence[str]) -> tuple[Grid, list[str]]:
        """With those of the indicators that the data can give."""
        return self.crossed(KeptTable.model_validate({"rows": names, "indicators": available(self.study, indicators)}))

    def kept_tables(self, *, of_areas: bool) -> list[Table]:
        areas = set(self.study.spec.covariates.areas)
        return [
            Table(title, *self.crossed(layout), sheet=title)
            for title, layout in self.study.spec.tables.kept.items()
            if of_areas != areas.isdisjoint(layout.variables)
        ]
