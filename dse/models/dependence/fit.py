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
from dse.shown import Shown
from dse.survey.ratios import undercount_pct


@dataclass(frozen=True, eq=False, repr=False)
class DependenceFit(Shown):
    """What `estimate_dependence` returns.

    Attributes
    ----------
    groups : DataFrame
        Each `group` with its `total`, its 2x2 table (`matched`, `census_only`, `survey_only`, `missed_by_both`),
        `correlation`, `odds_ratio` and `note`.
    warnings : tuple of Problem
        Warnings and notes about the data and the results.

    Methods
    -------
    table
    area_totals

    Examples
    --------
    >>> folder = dse.example_folder("dependence")
    >>> fit = dse.estimate_dependence(folder / "counts.csv", folder / "totals.csv")
    >>> fit.groups[["group", "odds_ratio"]].head(3).round(1)
            group  odds_ratio
    0   boys 0-17         1.5
    1  girls 0-17         1.3
    2   men 18-49         4.9
    """

    counts: Counts
    groups: pd.DataFrame
    estimates: Mapping[str, Floats]
    warnings: tuple[Problem, ...]

    def table(self, by: Literal["area"] | None = None) -> pd.DataFrame:
        """Each estimator's figure for each group.

        Parameters
        ----------
        by : {"area"}, optional
            Splits each group by area. By default the areas are summed.

        Returns
        -------
        DataFrame
            `group`, `estimator`, `estimate`, `correlation` and `odds_ratio`; then `total`, `distance` (estimate -
            total) and `distance_pct`, or by area `area` and `census`; and `note`.

        Examples
        --------
        >>> folder = dse.example_folder("dependence")
        >>> fit = dse.estimate_dependence(folder / "counts.csv", folder / "totals.csv")
        >>> fit.table(by="area")[["group", "area", "estimator", "estimate"]].head(2).round()
               group     area estimator  estimate
        0  boys 0-17  Capital    pooled  122721.0
        1  boys 0-17    Coast    pooled  102005.0
        """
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
        """Each area summed over the groups, under each estimator that every group has.

        Returns
        -------
        DataFrame
            `area`, `estimator`, `census`, `estimate` and `undercount_pct`.

        Examples
        --------
        >>> folder = dse.example_folder("dependence")
        >>> fit = dse.estimate_dependence(folder / "counts.csv", folder / "totals.csv")
        >>> fit.area_totals().query("estimator == 'odds'")[["area", "undercount_pct"]].head(2).round(1)
               area  undercount_pct
        24  Capital             9.4
        25    Coast             5.3
        """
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
