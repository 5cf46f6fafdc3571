"""Variables and cells: combinations of values, held as integer codes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, group_rows
from dse.problems import listing, refuse


@dataclass(frozen=True, eq=False)
class Variable:
    """A covariate or area. `levels` are its distinct values over all the study's tables, in order."""

    name: str
    continuous: bool
    levels: np.ndarray
    # Each level's place in an order that ignores its spelling, for breaking ties.
    rank: Ints

    # Where a file has the variable in bands: the start of each. `levels` are then the bands' middles.
    edges: tuple[float, ...] = ()

    def __len__(self) -> int:
        return len(self.levels)

    def banded(self, cuts: Sequence[float]) -> tuple["Variable", Ints]:
        """The variable cut into bands closed on the left, and the band of each level."""
        low, high = self.levels[0], self.levels[-1]
        whole = bool(np.all(self.levels % 1 == 0))
        if self.edges:
            cuts = self.nearest_edges(cuts)
            low = max((edge for edge in self.edges if edge <= low), default=low)
            whole = all(edge % 1 == 0 for edge in self.edges)
        inside = [cut for cut in cuts if low < cut <= high]
        if whole and all(cut % 1 == 0 for cut in inside):
            labels = [f"{a:g}" if b - a == 1 else f"{a:g}–{b - 1:g}" for a, b in pairwise([low, *inside])]
        else:
            labels = [f"{a:g} to under {b:g}" for a, b in pairwise([low, *inside])]
        labels.append(f"{inside[-1]:g}+" if inside else "all")
        bands = Variable(self.name, True, np.array(labels, dtype=object), np.arange(len(labels)))
        return bands, np.searchsorted(inside, self.levels, side="right")

    def nearest_edges(self, cuts: Iterable[float]) -> tuple[float, ...]:
        if len(self.edges) < 2:
            return tuple(cuts)
        return tuple(sorted({min(self.edges[1:], key=lambda edge: abs(edge - cut)) for cut in cuts}))

    def require_edges(self, cuts: Iterable[float]) -> None:
        """A default cut may move to the nearest edge, but one that was asked for may not."""
        if within := [cut for cut in cuts if self.edges and cut > self.edges[0] and cut not in self.edges]:
            message = f"The data have {self.name} in bands, and a cut at {within[0]:g} would split one."
            edges = listing(map(level_text, self.edges[1:]), most=25, quote="")
            raise refuse("bad-cuts", message, f"Cut where a band starts: {edges}.")


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    variables: Mapping[str, Variable]
    codes: Mapping[str, Ints]
    size: int

    def __len__(self) -> int:
        return self.size

    def values(self, name: str) -> np.ndarray:
        return self.variables[name].levels[self.codes[name]]

    def take(self, rows: np.ndarray) -> "Cells":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Cells(self.variables, {name: codes[rows] for name, codes in self.codes.items()}, len(rows))

    def select(self, names: Iterable[str], cuts: Mapping[str, Sequence[float]] | None = None) -> "Cells":
        """The same rows with these variables alone, in bands where `cuts` names them."""
        variables, codes = {}, {}
        for name in names:
            variables[name], codes[name] = self.variables[name], self.codes[name]
            if cuts and name in cuts:
                variables[name], band = variables[name].banded(cuts[name])
                codes[name] = band[codes[name]]
        return Cells(variables, codes, self.size)

    def distinct(self) -> tuple["Cells", Ints]:
        """The distinct rows, sorted, and each row's place among them."""
        group, example = group_rows(list(self.codes.values()), self.size)
        return self.take(example), group

    def locate(self, other: "Cells") -> Ints:
        """Where each of `other`'s rows is among these distinct ones, or -1."""
        distinct, group = stack([self, other]).distinct()
        place = np.full(len(distinct), -1)
        place[group[: self.size]] = np.arange(self.size)
        return place[group[self.size :]]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: self._shown(name) for name in self.codes}, index=pd.RangeIndex(self.size))

    def _shown(self, name: str) -> np.ndarray:
        """A variable that came in bands goes by them, and not by their middles."""
        variable = self.variables[name]
        if not variable.edges:
            return self.values(name)
        bands, of_level = variable.banded(variable.edges[1:])
        return bands.levels[of_level[self.codes[name]]]

    def labels(self) -> list[str]:
        """Each row in words, such as "age 18–29, sex M"."""
        columns = [[f"{name} {level_text(value)}" for value in self._shown(name)] for name in self.codes]
        return [", ".join(parts) for parts in zip(*columns, strict=True)] if columns else ["everyone"] * self.size

    def briefly(self, chosen: Bools) -> list[str]:
        """The chosen rows in words: by one variable's levels where those pick out just these rows."""
        for name, codes in self.codes.items():
            if not self.variables[name].continuous and np.array_equal(np.isin(codes, codes[chosen]), chosen):
                return self.take(chosen).select([name]).distinct()[0].labels()
        return self.take(chosen).labels()


def stack(parts: Sequence[Cells]) -> Cells:
    """All the rows of `parts`, with the first part's variables."""
    codes = {name: np.concatenate([part.codes[name] for part in parts]) for name in parts[0].codes}
    return Cells(parts[0].variables, codes, sum(map(len, parts)))


def level_text(level: object) -> str:
    return f"{level:.10g}" if isinstance(level, float) else str(level)
