"""CReG for the size and every value column, overall and by domain."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, group_rows
from dse.models.indirect.creg import ROUNDING, Total, creg
from dse.models.indirect.frames import Frame
from dse.models.indirect.reading import LinkedSamples, TargetUnits
from dse.problems import InputError, Problem, caution, listing, refuse
from dse.progress import track
from dse.shown import Shown
from dse.survey.intervals import LEVEL, interval

_FEW_IN_OVERLAP = 10
# The table's columns, before and after those of the domains.
_LEADING = ("quantity", "estimator", "estimate", "se")
_TRAILING = ("ci_low", "ci_high", "design_variance", "model_variance")
_DOUBTS = {
    "no-overlap": "Left out, as no unit is linked to both samples, or the values of those that are sum to zero: {}.",
    "small-overlap": f"Under {_FEW_IN_OVERLAP} units are linked to both samples, so the figures are rough: {{}}.",
    "coverage-above-one": "A frame's estimated coverage passes 100%, so the model variance is taken as zero: {}.",
    "negative-variance": "The design variance comes out negative, so an upper bound stands in for it: {}.",
    "below-number-seen": "The estimate is below the number of units seen: {}.",
    "no-variance": "The standard error is zero, as one frame seems to cover every unit and sampling adds nothing: {}.",
    "mixed-signs": "With positive and negative values CReG is unstable; total the two apart: {}.",
}


@dataclass(frozen=True, eq=False)
class _Results:
    table: pd.DataFrame
    doubts: Mapping[str, list[str]]


@dataclass(frozen=True, eq=False, repr=False)
class IndirectFit(Shown):
    """What `estimate_indirect` returns.

    Attributes
    ----------
    size : Total
        The number of units in the population.
    level : float
        Of the intervals.
    warnings : tuple of Problem
        Warnings and notes about the data and the results.

    Methods
    -------
    table
    overall
    weights

    Examples
    --------
    >>> folder = dse.example_folder("street-vendors")
    >>> fit = dse.estimate_indirect(folder / "units.csv", folder / "links.csv")
    >>> round(fit.size.estimate), round(fit.size.se)
    (1597, 141)
    """

    units: TargetUnits
    samples: LinkedSamples
    level: float = LEVEL

    def table(self) -> pd.DataFrame:
        """CReG and the unweighted Petersen estimate of each quantity, for each domain if there are any.

        A domain is estimated as a population of its own, so domains need not add up to the whole.

        Returns
        -------
        DataFrame
            `quantity` ("size", and each column that is totalled), `estimator` ("creg" or "petersen"), `estimate`, `se`,
            the domains, `ci_low`, `ci_high`, `design_variance` and `model_variance`.

        Examples
        --------
        >>> folder = dse.example_folder("street-vendors")
        >>> fit = dse.estimate_indirect(folder / "units.csv", folder / "links.csv", by="district")
        >>> fit.table().query("quantity == 'size' and estimator == 'creg'")[["district", "estimate"]].round()
            district  estimate
        0     Centre     694.0
        4  Outskirts     911.0
        """
        return (self._by_domain or self._overall).table.copy()

    def overall(self) -> pd.DataFrame:
        """`table` for the whole population.

        Returns
        -------
        DataFrame
            The columns of `table`, without the domains.

        Examples
        --------
        >>> folder = dse.example_folder("street-vendors")
        >>> fit = dse.estimate_indirect(folder / "units.csv", folder / "links.csv", by="district")
        >>> fit.overall()[["quantity", "estimator", "estimate"]].head(2).round()
          quantity estimator  estimate
        0     size      creg    1597.0
        1     size  petersen    1412.0
        """
        return self._overall.table.copy()

    def weights(self) -> pd.DataFrame:
        """Each unit's weight-share weight from either frame, and their product for the overlap.

        Returns
        -------
        DataFrame
            `unit`, `weight_1`, `weight_2` and `weight_both`.

        Examples
        --------
        >>> folder = dse.example_folder("street-vendors")
        >>> fit = dse.estimate_indirect(folder / "units.csv", folder / "links.csv")
        >>> fit.weights().head(2).round(2)
          unit  weight_1  weight_2  weight_both
        0   V4       0.0      0.92         0.00
        1   V5       2.0      0.58         1.16
        """
        first, second = (frame.weights for frame in self.samples.frames)
        return pd.DataFrame(
            {"unit": self.units.names, "weight_1": first, "weight_2": second, "weight_both": first * second}
        )

    @cached_property
    def size(self) -> Total:
        return creg(*self.samples.frames)

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """Warnings and notes about the data and the results."""
        doubts = (self._by_domain or self._overall).doubts
        found = [caution(code, _DOUBTS[code].format(listing(names, quote=""))) for code, names in doubts.items()]
        return (*self.units.problems, *self.samples.problems, *found)

    @cached_property
    def _quantities(self) -> dict[str, Floats]:
        return {"size": np.ones(len(self.units.names)), **self.units.values}

    @cached_property
    def _overall(self) -> _Results:
        doubts: dict[str, list[str]] = {}
        return _Results(_finished(_rows(*self.samples.frames, self._quantities, {}, doubts, self.level), []), doubts)

    @cached_property
    def _by_domain(self) -> _Results | None:
        domains = {name: pd.Categorical(np.asarray(labels)) for name, labels in self.units.domains.items()}
        if not domains:
            return None
        if reserved := [name for name in domains if name in _LEADING + _TRAILING]:
            message = f"{listing(reserved)} is also a column of the results."
            raise refuse("reserved-name", message, "Rename it in your file.")
        domain = group_rows([labels.codes for labels in domains.values()], len(self.units.names))[0]
        members = np.split(np.argsort(domain, kind="stable"), np.cumsum(np.bincount(domain))[:-1])
        rows: list[dict[str, object]] = []
        doubts: dict[str, list[str]] = {}
        for units in track(members, "Domains", len(members)):
            first, second = (frame.within(units) for frame in self.samples.frames)
            values = {name: column[units] for name, column in self._quantities.items()}
            rows += _rows(
                first, second, values, {name: labels[units[0]] for name, labels in domains.items()}, doubts, self.level
            )
        return _Results(_finished(rows, list(domains)), doubts)


def _rows(
    first: Frame,
    second: Frame,
    quantities: Mapping[str, Floats],
    place: dict[str, str],
    doubts: dict[str, list[str]],
    level: float,
) -> list[dict[str, object]]:
    """Two rows for each quantity that can be estimated. What is doubtful is added to `doubts`."""
    rows: list[dict[str, object]] = []
    reached = (first.weights > 0) | (second.weights > 0)
    overlap = np.count_nonzero(first.weights * second.weights)
    for quantity, values in quantities.items():
        name = f"'{quantity}'" + "".join(f" in {column} {label}" for column, label in place.items())
        try:
            total = creg(first, second, values)
        except InputError:
            doubts.setdefault("no-overlap", []).append(name)
            continue
        # Units not seen can only add to a total, unless values can be negative.
        least = values[reached].sum() if values.min() >= 0 else -np.inf
        checks = {"negative-variance": total.bounded, "mixed-signs": values.min() < 0 < values.max()}
        if quantity == "size":
            checks["small-overlap"] = overlap < _FEW_IN_OVERLAP
            checks["coverage-above-one"] = max(total.coverage) > 1 + ROUNDING
            checks["below-number-seen"] = total.estimate < least * (1 - ROUNDING)
            checks["no-variance"] = total.se <= ROUNDING * total.estimate
        for code, applies in checks.items():
            if applies:
                doubts.setdefault(code, []).append(name)
        limits = interval(total.estimate, total.se, level=level, floor=least)
        figures = {
            "estimate": total.estimate,
            "se": total.se,
            "ci_low": float(limits.low),
            "ci_high": float(limits.high),
            "design_variance": total.design_variance,
            "model_variance": total.model_variance,
        }
        rows.append({"quantity": quantity, "estimator": "creg", **place, **figures})
        if np.isfinite(total.petersen):
            rows.append({"quantity": quantity, "estimator": "petersen", **place, "estimate": total.petersen})
    return rows


def _finished(rows: list[dict[str, object]], domains: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*_LEADING, *domains, *_TRAILING])
