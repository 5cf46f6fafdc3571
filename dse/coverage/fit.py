"""A method fitted to a study."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from dse.coverage.bases.totals import Bases, checked_basis
from dse.coverage.diagnostics import borrowing_warning, overall_problems
from dse.coverage.model import Model
from dse.coverage.notes import Note
from dse.coverage.profiles import Profile, profile_of
from dse.coverage.undercount import Coverage, coverage_of, with_uncounted
from dse.memo import Memo
from dse.problems import Problem, emit_warnings, refuse, require_kind, suggestion
from dse.shown import Shown
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts, cuts_of, domains_of, names_in
from dse.study.study import Study
from dse.survey.intervals import interval
from dse.survey.variance import Measure, Variance

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """A model and its results so far. They depend on the data alone, so studies that differ in settings share them."""

    model: Model
    population: Bases
    results: Memo = field(default_factory=lambda: Memo(48))
    fits: Memo = field(default_factory=lambda: Memo(4))

    @cached_property
    def correct_enumerations(self) -> Bases:
        return Bases(self.population.study, self.model.correct_enumerations)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """A method fitted to a study, as the method's `fit` returns it.

    At a prompt or in a notebook it shows its estimate, interval, settings and warnings. It can be pickled.

    Attributes
    ----------
    method : str
        The method's name in tables, such as "lr".
    study : Study
        What it was fitted to.
    variance : {"linearised", "jackknife"}
        That of every table that does not ask for another.
    basis : {"model", "assisted", "blend", "auto"}
        That of every table that does not ask for another.
    level : float
        Of intervals and tests.
    settings : dict
        The settings in force, with every default filled in.
    warnings : tuple of Problem
        Warnings about the fit, and notes on what it did. Those about the data are in `study.problems`.
    details : dict of str to DataFrame
        Tables that show what the method did, such as the merged post-strata, by title.

    Methods
    -------
    table
    components
    crosstab
    curves
    factors
    weights
    weighting
    totals
    workings
    link_errors
    plot
    plot_curves
    plot_map
    at_level

    Examples
    --------
    >>> fit = dse.PS().fit(dse.example("samples"))
    >>> fit
    Post-stratification (PS): Small country: P and E samples (synthetic data)
      Census count    111,240
      Estimate        120,370 (SE 790; 95% interval 118,820 to 121,920)
      Net undercount  7.59% (SE 0.60%; 95% interval 6.40% to 8.77%)
      Variance        linearised
      Basis           model
      Settings        strata = [age, sex, tenure]; cuts = {age: [5, 10, 18, 30, 50]}; min_sample = 100
    Note: Thin post-strata were merged 10 times, which leaves 14 for p. The fit's details list the
          merges.
    Positive is an undercount; negative is an overcount. By PS, from the fitted rates alone.
    """

    method: str
    variance: Variance
    basis: Basis
    study: Study
    fitted: Fitted
    _settings: Mapping[str, Any]

    @property
    def model(self) -> Model:
        return self.fitted.model

    @property
    def level(self) -> float:
        """Of intervals and tests."""
        return self.study.level

    def at_level(self, level: float | None) -> "Fit":
        """The same fit with intervals and tests at another level.

        Parameters
        ----------
        level : float or None
            A share, such as 0.9. None keeps the present one.

        Returns
        -------
        Fit

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.at_level(0.9).table()[["estimate", "ci_low", "ci_high"]].round()
           estimate    ci_low   ci_high
        0  120370.0  119074.0  121667.0
        """
        if level is None or level == self.level:
            return self
        return replace(self, study=self.study.with_estimation(level=level))

    @property
    def settings(self) -> dict[str, Any]:
        """Those in force, with every default filled in. The copy is the caller's to change."""
        return copy.deepcopy(dict(self._settings))

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """Warnings about this fit, and notes on what it did. Those about the data are in `study.problems`."""
        problems = self.model.problems(self.variance)
        total = float(self.coverage(variance="linearised").estimate.value[0])
        return (*problems, *overall_problems(self.study, total, chapman=bool(self._settings.get("chapman"))))

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        """Tables that show what the method did, such as the merged post-strata, by title."""
        return {title: table.copy() for title, table in self.model.details.items()}

    def table(
        self,
        by: By = None,
        *,
        cuts: Cuts | None = None,
        variance: Variance | None = None,
        basis: Basis | None = None,
        level: float | None = None,
    ) -> pd.DataFrame:
        """The estimate and the undercount, with standard errors and intervals, as `dse estimate` gives them.

        A `DSEWarning` says where the intervals leave out the model's error.

        Parameters
        ----------
        by : str or list of str, optional
            Covariates or areas to report on. By default, everyone in one row.
        cuts : dict of str to list of float, optional
            Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has
            one continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
        variance : {"linearised", "jackknife"}, optional
            By default the fit's.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        DataFrame
            A row for each level of `by`: `method`, the `by` columns, `census`, `estimate`, `se`, `ci_low`, `ci_high`,
            `undercount_pct` with its `_se`, `_low` and `_high`, `note` and `basis`. `undercount_pct` is
            100 (estimate - census) / estimate, so positive is an undercount.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.table("age", cuts=[18, 50])[["age", "census", "estimate", "undercount_pct"]].round(1)
             age   census  estimate  undercount_pct
        0   0–17  24340.0   26055.5             6.6
        1  18–49  55829.0   62381.8            10.5
        2    50+  31071.0   31933.1             2.7
        """
        coverage = self.at_level(level).coverage(by, cuts=cuts, variance=variance, basis=basis)
        self.warn_of_borrowing(coverage)
        return self.tabulated(coverage)

    # The modules behind the next methods import this one, so each is imported where it is called.

    def components(
        self, by: By = None, *, cuts: Cuts | None = None, basis: Basis | None = None, level: float | None = None
    ) -> pd.DataFrame:
        """Omissions, erroneous enumerations and the indicators of coverage, as `dse components` gives them.

        Census = correct + erroneous + imputed, and estimate = correct + omissions. Correct enumerations follow the
        method's own model of e. Records that the survey does not cover count as correct.

        Parameters
        ----------
        by : str or list of str, optional
            Covariates or areas to report on. By default, everyone in one row.
        cuts : dict of str to list of float, optional
            Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has
            one continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        DataFrame
            A row for each level of `by`: `method`, the `by` columns, `census`, `imputed`, and `estimate` with `se`,
            `ci_low` and `ci_high`. Then, each with its `_se`, `_low` and `_high`: `erroneous`, `correct`, `omissions`,
            `net_undercount`, `undercount_pct`, `gross_error_pct`, `match_rate_pct`, `correct_rate_pct`, `omission_pct`,
            `erroneous_pct`, `duplicate_pct`, `other_erroneous_pct` and `factor`. Last come `cv_pct`, `design_effect`,
            `persons`, `clusters`, `small_sample`, `note` and `basis`.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.components("tenure")[["tenure", "omission_pct", "erroneous_pct"]].round(1)
           tenure  omission_pct  erroneous_pct
        0   Owner           6.3            1.7
        1  Renter          14.2            1.6
        """
        from dse.coverage.tables.components import components_table

        return components_table(self, by, cuts=cuts, basis=basis, level=level)

    def crosstab(
        self,
        rows: By = None,
        columns: str | None = None,
        *,
        indicators: str | Sequence[str] | None = None,
        kept: str | None = None,
        cuts: Cuts | None = None,
        basis: Basis | None = None,
        level: float | None = None,
    ) -> pd.DataFrame:
        """A crossed table with its margins, as `dse table` gives it in CSV.

        A margin is estimated as such, and is no sum of its row. The command's default basis is "auto".

        Parameters
        ----------
        rows : str or list of str, optional
            Up to three covariates or areas. With several, the outer ones have subtotals. By default none.
        columns : str, optional
            One more covariate or area. By default none.
        indicators : str or list of str, optional
            Columns of `components`, such as "omission_pct". By default "undercount_pct".
        kept : str, optional
            The name of one of the study's `tables.kept`, in place of the three above.
        cuts : dict of str to list of float, optional
            Where the bands of a continuous covariate start. A bare list serves if one is shown. By default the
            study's `tables.cuts`, or else the usual age groups or quartiles.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        DataFrame
            A row for each cell: `method`, the variables, each indicator with its error and limits, `small_sample`,
            `note` and `basis`. In a margin, the variable that is summed over is blank. Nothing is suppressed.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.crosstab("sex", "tenure")[["sex", "tenure", "undercount_pct"]].round(1)
              sex  tenure  undercount_pct
        0  Female   Owner             3.5
        1  Female  Renter            10.1
        2    Male   Owner             5.8
        3    Male  Renter            15.5
        4  Female     NaN             5.9
        5    Male     NaN             9.3
        6     NaN   Owner             4.7
        7     NaN  Renter            12.8
        8     NaN     NaN             7.6
        """
        from dse.notebook import tables

        layout = tables.layout_of(self.study, kept, rows=rows, columns=columns, indicators=indicators)
        return tables.crosstab(tables.as_asked(self, layout.variables, cuts, basis, level), layout)

    def factors(self, *, basis: Basis | None = None) -> pd.DataFrame:
        """The coverage correction factor of each census cell, as `dse factors` gives it.

        Parameters
        ----------
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.

        Returns
        -------
        DataFrame
            A row for each census cell: `method`, the covariates and areas, `census`, `factor`, `estimate`, `factor_se`
            and `basis`. `factor` times `census`, imputations included, is the cell's `estimate`.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.factors()[["age", "sex", "tenure", "province", "census", "factor"]].head(2).round(3)
           age     sex tenure province  census  factor
        0  0.0  Female  Owner     East     7.0   1.019
        1  0.0  Female  Owner    North     6.0   1.019
        """
        from dse.coverage.tables.factors import correction_factors

        return correction_factors(self, basis=basis)

    def weights(self) -> pd.DataFrame:
        """The survey's final weights, as `dse weights` gives them. Only PREG and its relatives have any.

        Returns
        -------
        DataFrame
            A row for each row of the P sample's file, in order: `row` (from 1), `weight`, `adjustment`,
            `starting_weight` and `note`. weight = starting_weight x adjustment, for each of the row's persons. A row
            that takes no part has a weight of 0, and says so in its note.

        Examples
        --------
        >>> fit = dse.PREG().fit(dse.example("samples"))
        >>> fit.weights()[["row", "starting_weight", "adjustment", "weight"]].head(2).round(2)
           row  starting_weight  adjustment  weight
        0    1            50.23        1.10   55.38
        1    2            50.23        1.06   53.18
        """
        from dse.coverage.tables.weights import weights_table

        return weights_table(self)

    def weighting(self, table: str = "adjustments", by: By = None) -> pd.DataFrame:
        """How the weights of PREG or a relative came about, as `dse weights --table` shows it.

        Parameters
        ----------
        table : str, default "adjustments"
            "adjustments" (their spread), "benchmarks" (each target, before and after), "merges" (of thin benchmarks),
            "categories" (where census and survey differ), "sectors" (contact and non-contact); or with a table of
            dwellings "dwellings", "dwelling-classes" or "dwelling-merges".
        by : str or list of str, optional
            Splits "sectors", or "adjustments" by one variable. By default, everyone.

        Returns
        -------
        DataFrame
            For "adjustments": `group`, `sample_persons`, `mean_adjustment`, `lowest`, `p10`, `median`, `p90`,
            `highest`, `design_effect_before` and `design_effect_after`. The others have the command's columns.

        Examples
        --------
        >>> fit = dse.PREG().fit(dse.example("samples"))
        >>> fit.weighting(by="tenure")[["group", "lowest", "median", "highest"]].round(2)
              group  lowest  median  highest
        0  Everyone    0.92    1.06     1.13
        1     Owner    0.97    1.07     1.13
        2    Renter    0.92    1.02     1.09
        """
        from dse.notebook import tables

        return tables.weighting_table(self, table, by)

    def totals(
        self,
        column: str,
        by: By = None,
        *,
        cuts: Cuts | None = None,
        categorical: bool = False,
        level: float | None = None,
    ) -> pd.DataFrame:
        """The total and mean of any column of the survey under the final weights, as `dse weights --total` gives them.

        Parameters
        ----------
        column : str
            A column of the P sample's file. Text gives each level's persons and their share instead.
        by : str or list of str, optional
            Covariates or areas to report on. By default, everyone in one row.
        cuts : dict of str to list of float, optional
            Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has
            one continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
        categorical : bool, default False
            Whether the column's numbers are codes, to be treated as text.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        DataFrame
            `method`, the `by` columns, `variable`, for text `level`, `sample_persons`, then `total` and `mean` (for
            text `share_pct`), each with its `_se`, `_low` and `_high`, and `note`.

        Examples
        --------
        >>> fit = dse.PREG().fit(dse.example("samples"))
        >>> fit.totals("age", by="sex")[["sex", "mean", "mean_se"]].round(1)
              sex  mean  mean_se
        0  Female  36.3      0.4
        1    Male  35.5      0.5
        """
        from dse.coverage.tables.survey_totals import survey_totals

        bands = cuts_of(self.study, by, cuts)
        table, problems = survey_totals(self.at_level(level), column, names_in(by), cuts=bands, categorical=categorical)
        emit_warnings(problems)
        return table

    def workings(self, table: str | None = None) -> pd.DataFrame:
        """The figures from which the estimate can be checked by hand, as `dse workings` gives them.

        Local PS has none but its bandwidths, which are in `settings`.

        Parameters
        ----------
        table : str, optional
            For PS "post-strata" or "members", for LR "coefficients" or "terms", and for a method that weights the
            survey "benchmarks". By default the first of these.

        Returns
        -------
        DataFrame
            "post-strata" has `number`, `post_stratum`, `census`, each sample's persons and weighted totals,
            `match_rate`, `correct_rate`, `factor` and `estimate`; "members" has `number` and `category`. "coefficients"
            has `rate`, `column`, `coefficient` with its error and limits, and `p_value`; "terms" has `rate`, `term`,
            `wald_chi_square` and `p_value`. "benchmarks" has `step`, `term`, `benchmark`, `sample_matches`, `target`,
            `before`, `after` and `ratio`.

        Examples
        --------
        >>> fit = dse.PS(strata=["tenure"]).fit(dse.example("samples"))
        >>> fit.workings()[["post_stratum", "match_rate", "correct_rate", "factor"]].round(3)
            post_stratum  match_rate  correct_rate  factor
        0   tenure Owner       0.937         0.983   1.050
        1  tenure Renter       0.859         0.983   1.145
        """
        from dse.notebook import tables

        return tables.named_workings(self, table)[1]

    def link_errors(
        self, missed_pct: float | Sequence[float] = (), false_pct: float | Sequence[float] = ()
    ) -> pd.DataFrame:
        """The estimate had the matching missed true links or made false ones, as `dse matching --missed` gives it.

        Parameters
        ----------
        missed_pct : float or list of float, default ()
            Percentages of the true links that were missed.
        false_pct : float or list of float, default ()
            Percentages of the recorded links that are false.

        Returns
        -------
        DataFrame
            A row for each pair of percentages, with 0 among both: `missed_links_pct`, `false_links_pct`, the figures of
            `table`, and `shift_in_errors`, the estimate's change over its present standard error. A pair that would
            leave more matches than survey persons is blank.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.link_errors(missed_pct=1)[["missed_links_pct", "estimate", "shift_in_errors"]].round(1)
           missed_links_pct  estimate  shift_in_errors
        0               0.0  120370.4              0.0
        1               1.0  119166.7             -1.5
        """
        from dse.notebook import tables

        return tables.link_errors(self, missed_pct, false_pct)

    def plot(
        self, by: By = None, *, cuts: Cuts | None = None, basis: Basis | None = None, level: float | None = None
    ) -> "go.Figure":
        """The undercount of each group or area, as dots with their intervals.

        Parameters
        ----------
        by : str or list of str, optional
            Covariates or areas. With several, the first makes sections. By default, everyone and then the groups of
            each covariate.
        cuts : dict of str to list of float, optional
            Where the bands of a continuous covariate start. A bare list serves if one is shown. By default the
            study's `tables.cuts`, or else the usual age groups or quartiles.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        plotly.graph_objects.Figure
            With its title, method, basis and level, and a mark if the data are synthetic.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> figure = fit.plot(by="tenure")  # figure.show(), or figure.write_html("tenure.html")
        >>> figure.layout.title.text
        'Net undercount by tenure'
        """
        from dse.notebook import plots, tables

        return plots.interval_plot(tables.as_asked(self, by, cuts, basis, level), names_in(by))

    def plot_curves(
        self, along: str | None = None, /, *, by: str | None = None, quantity: str | None = None, **profile: object
    ) -> "go.Figure":
        """The rates of `curves` with their bands, and the sample's own rates as dots.

        Parameters
        ----------
        along : str, optional
            A continuous covariate. By default the study's first.
        by : str, optional
            A categorical covariate or an area, whose levels get a panel each. One that the E sample alone knows gives
            e. By default the panels are the quantities.
        quantity : {"p", "e", "net_coverage"}, optional
            By default all that the method has, or with `by` the first of them.
        **profile
            Covariates to hold at one level, as in ``tenure="Renter"``. The others are averaged over the census.

        Returns
        -------
        plotly.graph_objects.Figure
            With its title, method, basis and level, and a mark if the data are synthetic.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.plot_curves("age", by="sex", tenure="Renter").layout.title.text
        'The chance of being counted by age and sex: Renter'
        """
        from dse.notebook import plots

        return plots.curve_plot(self, along, by, quantity, profile)

    def plot_map(
        self,
        area: str | None = None,
        *,
        geojson: str | PathLike[str] | Mapping[str, Any] | None = None,
        geojson_property: str | None = None,
        basis: Basis | None = None,
        level: float | None = None,
    ) -> "go.Figure":
        """The undercount of each area on a map, which needs no network.

        Parameters
        ----------
        area : str, optional
            By default the study's first.
        geojson : path or dict, optional
            The areas' outlines, in longitude and latitude. US states need none.
        geojson_property : str, optional
            The property of the outlines that holds the areas' labels. By default the one that matches most of them.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.
        level : float, optional
            Of the intervals, such as 0.9. By default the fit's.

        Returns
        -------
        plotly.graph_objects.Figure
            With its title, method, basis and level, and a mark if the data are synthetic.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> def square(name, x, y):
        ...     ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
        ...     geometry = {"type": "Polygon", "coordinates": [ring]}
        ...     return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
        >>> squares = [square("North", 1, 2), square("West", 0, 1), square("East", 2, 1), square("South", 1, 0)]
        >>> outlines = {"type": "FeatureCollection", "features": squares}  # or the path of a GeoJSON file
        >>> fit.plot_map(geojson=outlines, basis="auto").layout.title.text
        'Net undercount by province'
        """
        from dse.notebook import plots, tables

        return plots.map_plot(tables.as_asked(self, area, None, basis, level), area, geojson, geojson_property)

    def tabulated(self, coverage: Coverage, table: pd.DataFrame | None = None) -> pd.DataFrame:
        """The coverage's rows, or `table` in their place, under the method's name and with any uncounted groups."""
        table = with_uncounted(self.study, coverage.domains, coverage.frame if table is None else table).copy()
        table.insert(0, "method", self.method)
        return table

    def borrowing_warnings(self, coverage: Coverage) -> list[Problem]:
        borrows = coverage.basis == "model" and coverage.has(Note.BORROWED).any()
        return [borrowing_warning(self.study, coverage.domains)] if borrows else []

    def warn_of_borrowing(self, coverage: Coverage) -> None:
        emit_warnings(self.borrowing_warnings(coverage), f"{self.method}: ")

    def coverage(
        self, by: By = None, *, cuts: Cuts | None = None, variance: Variance | None = None, basis: Basis | None = None
    ) -> Coverage:
        """What `table` shows, as estimates that can be combined."""
        domains = domains_of(self.study, by, cuts)
        measure = Measure(self.study.design, checked_variance(variance or self.variance))
        chosen = checked_basis(basis or self.basis)

        def compute() -> Coverage:
            return coverage_of(self.study, domains, self.fitted.population.totals(domains, measure, chosen), measure)

        key = (domains.names, repr(domains.cuts), measure.variance, chosen)
        coverage = self.fitted.results.get(key, compute)
        if coverage.level == self.level:
            return coverage
        return self.fitted.results.get((*key, self.level), lambda: replace(coverage, level=self.level))

    def curves(self, along: str, /, **profile: object) -> pd.DataFrame:
        """The rates along a continuous covariate, with their bands.

        p is the chance of being counted, e the chance that a record is correct, and p / e the net coverage. PREG gives
        net coverage alone.

        Parameters
        ----------
        along : str
            A continuous covariate.
        **profile
            Covariates to hold at one level, as in ``tenure="Renter"``. The others are averaged over the census.

        Returns
        -------
        DataFrame
            `method`, `quantity` ("p", "e" or "net_coverage"), `position`, `value`, `se`, `ci_low` and `ci_high`.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"))
        >>> fit.curves("age", tenure="Renter").query("position == 25")[["quantity", "value", "se"]].round(3)
                 quantity  value     se
        25              p  0.776  0.024
        105             e  0.990  0.007
        185  net_coverage  0.783  0.025
        """
        people = profile_of(self.study, along, profile)
        return self.fitted.results.get((people, self.variance, self.level), lambda: self._curves(people)).copy()

    def _curves(self, profile: Profile) -> pd.DataFrame:
        design = self.study.design
        parts = []
        for quantity, curve in self.model.curves(profile, Measure(design, self.variance)).items():
            value, se = curve.values.value, curve.values.se()
            low, high = interval(value, se, design.degrees_of_freedom(), level=self.level, floor=0)
            about = {"method": self.method, "quantity": quantity, "position": curve.positions}
            parts.append(pd.DataFrame(about | {"value": value, "se": se, "ci_low": low, "ci_high": high}))
        return pd.concat(parts, ignore_index=True)


def checked_variance(variance: Variance) -> Variance:
    if variance not in get_args(Variance):
        raise refuse("unknown-variance", f"Unknown variance '{variance}'.", suggestion(variance, get_args(Variance)))
    return variance


def require_fit(fit: object) -> None:
    require_kind(fit, Fit, "fit", "Make one with a method, as in dse.LR().fit(study).")
