"""CReG for the size and every value column, overall and by domain."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Floats, group_rows
from dse.models.indirect.creg import Total, creg
from dse.models.indirect.frames import Frame
from dse.models.indirect.reading import Samples, Units
from dse.models.tables import with_interval
from dse.problems import InputError, Problem, caution, listing, refuse
from dse.progress import track

_FEW_IN_OVERLAP = 10
_RESULTS = ("quantity", "estimator", "estimate", "se", "ci_low", "ci_high", "design_variance", "model_variance")
_DOUBTS = {
    "no-overlap": "Left out, as no unit is linked to both samples, or the values of those that are sum to zero: {}.",
    "small-overlap": f"Under {_FEW_IN_OVERLAP} units are linked to both samples, so the figures are rough: {{}}.",
    "coverage-above-one": "A frame's estimated coverage passes 100%, so the model variance is taken as zero: {}.",
    "negative-variance": "The design variance comes out negative, so an upper bound stands in for it: {}.",
    "below-number-seen": "The estimate is below the number of units seen: {}.",
    "mixed-signs": "With positive and negative values CReG is unstable; total the two apart: {}.",
}


@dataclass(frozen=True, eq=False)
class _Results:
    table: pd.DataFrame
    doubts: Mapping[str, list[str]]


@dataclass(frozen=True, eq=False)
class IndirectFit:
    units: Units
    samples: Samples

    def table(self) -> pd.DataFrame:
        """CReG and the unweighted Petersen estimate of each quantity, for each domain if there are any.

        A domain is estimated as a population of its own, so domains need not add up to the whole.
        """
        return (self._by_domain or self._overall).table.copy()

    def overall(self) -> pd.DataFrame:
        """`table` for the whole population."""
        return self._overall.table.copy()

    def weights(self) -> pd.DataFrame:
        """Each unit's weight-share weight from either frame, and their product for the overlap."""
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
        return _Results(_finished(_rows(*self.samples.frames, self._quantities, {}, doubts), []), doubts)

    @cached_property
    def _by_domain(self) -> _Results | None:
        domains = {name: pd.Categorical(np.asarray(labels)) for name, labels in self.units.domains.items()}
        if not domains:
            return None
        for name in set(domains) & {*_RESULTS, "_seen"}:
            raise refuse("reserved-name", f"'{name}' is also a column of the results.", "Rename it in your file.")
        domain = group_rows([labels.codes for labels in domains.values()], len(self.units.names))[0]
        members = np.split(np.argsort(domain, kind="stable"), np.cumsum(np.bincount(domain))[:-1])
        rows: list[dict[str, object]] = []
        doubts: dict[str, list[str]] = {}
        for units in track(members, "Domains", len(members)):
            first, second = (frame.within(units) for frame in self.samples.frames)
            values = {name: column[units] for name, column in self._quantities.items()}
            rows += _rows(first, second, values, {name: labels[units[0]] for name, labels in domains.items()}, doubts)
        return _Results(_finished(rows, list(domains)), doubts)


def _rows(
    first: Frame, second: Frame, quantities: Mapping[str, Floats], place: dict[str, str], doubts: dict[str, list[str]]
) -> list[dict[str, object]]:
    """Two rows for each quantity that can be estimated. What is doubtful is added to `doubts`."""
    rows: list[dict[str, object]] = []
    reached, overlap = first.weights + second.weights > 0, np.count_nonzero(first.weights * second.weights)
    for quantity, values in quantities.items():
        name = f"'{quantity}'" + "".join(f" in {column} {level}" for column, level in place.items())
        try:
            total = creg(first, second, values)
        except InputError:
            doubts.setdefault("no-overlap", []).append(name)
            continue
        seen = values @ reached if values.min() >= 0 else -np.inf
        of_size = {
            "small-overlap": overlap < _FEW_IN_OVERLAP,
            "coverage-above-one": max(total.coverage) > 1 + 1e-9,
            "below-number-seen": total.estimate < seen * (1 - 1e-9),
        }
        checks = {"negative-variance": total.bounded, "mixed-signs": values.min() < 0 < values.max()}
        for code, applies in (checks | (of_size if quantity == "size" else {})).items():
            if applies:
                doubts.setdefault(code, []).append(name)
        key = {"quantity": quantity, "_seen": seen, **place}
        parts = {"se": total.se, "design_variance": total.design_variance, "model_variance": total.model_variance}
        rows.append(key | {"estimator": "creg", "estimate": total.estimate} | parts)
        if np.isfinite(total.petersen):
            rows.append(key | {"estimator": "petersen", "estimate": total.petersen})
    return rows


def _finished(rows: list[dict[str, object]], domains: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    return with_interval(table, table["_seen"].to_numpy())[[*_RESULTS[:4], *domains, *_RESULTS[4:]]]
