"""Every estimator for a table of counts, by group and by area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats
from dse.models.dependence import formulas
from dse.models.dependence.counts import Counts
from dse.models.dependence.outside import Outside
from dse.problems import Problem, caution, listing, refuse
from dse.survey.ratios import undercount_pct


@dataclass(frozen=True, eq=False)
class DependenceFit:
    """`groups` has each group's 2x2 table and dependence; `estimates` each estimator's value in each group and area."""

    counts: Counts
    groups: pd.DataFrame
    estimates: Mapping[str, Floats]
    warnings: tuple[Problem, ...]

    def table(self, by: Literal["area"] | None = None) -> pd.DataFrame:
        """One row for each group and estimator, and by area for each area too. `distance` is estimate - total."""
        if by not in (None, "area"):
            raise refuse("unknown-domain", f"A table of counts cannot be split by '{by}'.", "Choose 'area'.")
        counts = self.counts
        if by:
            rows = self.groups.iloc[counts.group].assign(area=counts.area, census=counts.census)
            names = pd.Series(counts.area).groupby(counts.merges.unit).transform(" + ".join).to_numpy()
            rows = rows.assign(note=np.where(counts.merges.is_merged, "merged: " + names, ""))
        else:
            rows = self.groups
        parts = [
            rows.assign(estimator=name, estimate=values if by else counts.by_group(values))
            for name, values in self.estimates.items()
        ]
        table = pd.concat(parts).dropna(subset="estimate").sort_index(kind="stable").reset_index(drop=True)
        first = ["group", "estimator", "estimate", "correlation", "odds_ratio"]
        if by:
            return table[[*first, "area", "census", "note"]]
        distance = table["estimate"] - table["total"]
        table = table.assign(distance=distance, distance_pct=100 * distance / table["total"])
        return table[[*first, "total", "distance", "distance_pct", "note"]]

    def area_totals(self) -> pd.DataFrame:
        """Each area summed over the groups, under each estimator that every group has."""
        cells = pd.DataFrame({"area": self.counts.area, "census": self.counts.census, **self.estimates})
        areas = cells.dropna(axis=1).groupby("area", sort=False).sum().reset_index()
        table = areas.melt(["area", "census"], var_name="estimator", value_name="estimate")
        undercount = undercount_pct(table["census"], table["estimate"])
        return table.assign(undercount_pct=undercount)[["area", "estimator", "census", "estimate", "undercount_pct"]]


def fit_dependence(counts: Counts, outside: Outside) -> DependenceFit:
    """A group's correlation and odds ratio come from its sums, and then serve in each of its areas."""
    m, x, y = map(counts.by_group, counts.cells)
    message = "In {} one list holds everyone that the other does, so the odds ratio is undefined."
    nested = np.minimum(x, y) <= formulas.ROUNDING * m
    counts.require(nested, "no-odds-ratio", message, "Combine it with another group.", "matched")
    independent = counts.by_group(counts.petersen)
    total = outside.totals(independent)
    negative = total < (m + x + y) * (1 - formulas.ROUNDING)
    z = np.maximum(total - m - x - y, 0)
    if outside.from_ratios:
        # Bell's two-group model: one factor for a group of men, in every area.
        scale = (m + x + y + z) / independent
        estimates = {"petersen": counts.petersen, "sex-ratio": counts.petersen * scale[counts.group]}
    else:
        rho = formulas.correlation(m, x, y, z)
        theta = formulas.odds_ratio(m, x, y, z)
        cells = counts.merged_cells
        seen = np.sum(cells, axis=0)
        estimates = {"pooled": counts.census * (1 + y / m)[counts.group]} | {
            name: seen + np.where(seen > 0, fourth_cell(*cells, rho[counts.group], theta[counts.group]), 0)
            for name, fourth_cell in formulas.FOURTH_CELL.items()
        }
    names = list(counts.groups)
    problems = [*counts.problems, *outside.problems, *total_warnings(names, total, independent, negative)]
    for name, values in estimates.items():
        if (undefined := np.isnan(counts.by_group(values))).any():
            estimates[name] = np.where(undefined[counts.group], np.nan, values)
            problems.append(
                caution("no-solution", no_solution(name, counts.groups[undefined]), "It is left out there.")
            )
    groups = group_table(names, (m, x, y, z), total, negative)
    return DependenceFit(counts, groups, estimates, tuple(problems))


def group_table(names: Sequence[str], cells: Sequence[Floats], total: Floats, negative: Bools) -> pd.DataFrame:
    """`cells` are M, X, Y and Z."""
    columns = dict(zip(("matched", "census_only", "survey_only", "missed_by_both"), cells, strict=True))
    return pd.DataFrame({"group": names, "total": total} | columns).assign(
        correlation=formulas.correlation(*cells),
        odds_ratio=formulas.odds_ratio(*cells),
        note=np.where(negative, "negative fourth cell set to 0", ""),
    )


def total_warnings(
    names: Sequence[str], total: Floats, independent: Floats, negative: Bools, unit: str = "people"
) -> list[Problem]:
    problems = []
    groups = np.array(names)
    if negative.any():
        message = (
            f"The lists hold more {unit} than the outside total in {listing(groups[negative])}, so the number missed "
            "by both is set to 0 there, and the estimates stay above the total."
        )
        remedy = "Sampling error, missed matches or too low a total can cause this."
        problems.append(caution("negative-fourth-cell", message, remedy))
    if (far := (total > 2 * independent) | (total < independent / 2)).any():
        message = f"The outside total is over twice or under half the estimate in {listing(groups[far])}."
        problems.append(caution("distant-total", message, f"Check that both count the same {unit}, in the same units."))
    return problems


def no_solution(estimator: str, groups: Sequence[str]) -> str:
    return f"The {estimator} estimator has no finite solution in {listing(groups)}: an area has too few matches."
