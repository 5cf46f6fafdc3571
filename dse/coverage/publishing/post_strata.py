"""Post-stratification's workings, from which a spreadsheet can redo its estimate."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dse.arrays import Floats, group_rows, sum_by
from dse.coverage.fit import Fit
from dse.rates.collapsing import PostStrata
from dse.rates.post_strata import PostStratified
from dse.study.cells import Cells
from dse.study.sample import Movers
from dse.study.study import Side

# For each sample: its persons, its weighted total, the weighted part with outcome 1, and their ratio.
_SAMPLE_COLUMNS: dict[Side, tuple[str, ...]] = {
    "p": ("p_persons", "p_weighted", "weighted_matches", "match_rate"),
    "e": ("e_persons", "e_weighted", "weighted_correct", "correct_rate"),
}


def post_strata_of(fit: Fit) -> dict[Side, PostStrata]:
    """Empty for a method that has none."""
    return {side: model.strata for side, model in fit.model.rates.items() if isinstance(model, PostStratified)}


def post_strata_table(fit: Fit) -> pd.DataFrame:
    """estimate = (census - imputed - not_covered) correct_rate / match_rate + not_covered, and factor is over census.

    Where e has post-strata of its own, a row is a pair of the two, and each sample's totals are its post-stratum's.
    """
    study, strata, factors = fit.study, post_strata_of(fit), fit.model.correction_factors
    assert factors is not None
    of_frame = {side: one.of(study.frame) for side, one in strata.items()}
    row, example = group_rows(list(of_frame.values()), len(study.frame))

    def in_rows(amounts: Floats) -> Floats:
        return sum_by(row, amounts, len(example))

    def summing(side: Side, cells: Cells) -> Callable[[Floats], Floats]:
        stratum = strata[side].of(cells)
        return lambda amounts: sum_by(stratum, amounts, len(strata[side]))[of_frame[side][example]]

    columns: dict[str, np.ndarray] = {}
    for side, prefix in _partitions(strata).items():
        place = of_frame[side][example]
        columns[f"{prefix}number"] = place + 1
        columns[f"{prefix}post_stratum"] = np.array(strata[side].merged.labels(), dtype=object)[place]
    census = study.census
    columns["census"] = in_rows(census.count if census else study.frame_counts)
    not_covered = in_rows(census.unadjusted) if census else np.zeros(len(example))
    if census and census.imputed.any():
        columns["imputed"] = in_rows(census.imputed)
    if not_covered.any():
        columns["not_covered"] = not_covered
    for side in study.sides:
        sample = study.sample(side)
        total = summing(side, sample.cells)
        if side == "p" and study.movers:
            columns |= _movers(study.movers, summing(side, study.movers.cells))
        weighted, successes = total(sample.weights), total(sample.weights * sample.outcome)
        figures = total(sample.persons).round(6), weighted, successes, successes / weighted
        columns |= dict(zip(_SAMPLE_COLUMNS[side], figures, strict=True))
    estimate = in_rows(study.frame_counts * factors) + not_covered
    table = pd.DataFrame(columns).assign(estimate=estimate)
    table = table[table["census"] > 0].reset_index(drop=True)
    table.insert(len(table.columns) - 1, "factor", table["estimate"] / table["census"])
    return table


def _partitions(strata: dict[Side, PostStrata]) -> dict[Side, str]:
    """The rates that have a partition of their own, with what its columns start with."""
    return {"p": ""} if strata.get("e", strata["p"]) is strata["p"] else {"p": "", "e": "e_"}


def _movers(movers: Movers, total: Callable[[Floats], Floats]) -> dict[str, Floats]:
    kinds = {"non_mover": ~(movers.moved_in | movers.moved_out)}
    if movers.procedure != "A":
        kinds["in_mover"] = movers.moved_in
    if movers.procedure != "B":
        kinds["out_mover"] = movers.moved_out
    columns = {}
    for kind, rows in kinds.items():
        weights = np.where(rows, movers.weights, 0.0)
        columns[f"{kind}s"] = total(weights)
        # Procedure C does not match its in-movers.
        if (kind, movers.procedure) != ("in_mover", "C"):
            columns[f"{kind}_matches"] = total(weights * movers.outcome)
    if movers.procedure == "C":
        weights = np.where(movers.moved_out, movers.final_weights, 0.0)
        columns |= {"movers_as_used": total(weights), "mover_matches_as_used": total(weights * movers.outcome)}
    return columns


def members_table(fit: Fit) -> pd.DataFrame:
    """The categories that make up each merged post-stratum, by its `number`."""
    strata = post_strata_of(fit)
    parts = []
    for side, prefix in _partitions(strata).items():
        group = strata[side].group
        members = pd.DataFrame({f"{prefix}number": group + 1, "category": strata[side].cells.labels()})
        parts.append(members[np.bincount(group)[group] > 1].sort_values(f"{prefix}number", kind="stable"))
    return pd.concat(parts, ignore_index=True)
