"""Totals in a census that no word gives away: a state 0, an age 999, a nation, or counties beside their states.

The counts must add up, and the survey must bear it out: it lacks the category, or its weights fit what is left.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, group_rows, sum_by
from dse.intake.shaping.shaped import Shaped
from dse.problems import listing
from dse.reading.columns import Columns
from dse.reading.spelling import as_text
from dse.reading.totals import amount_of, dropped, same_but_for_rounding
from dse.spec.study_spec import Spec

_CODE_OF_A_TOTAL = re.compile(r"0+|9{2,}|-\d+|_?t")
# One code can mark the totals of this many levels at once: district 0 is on the states' rows and on the nation's.
_MOST_LEVELS = 3
# A weighted survey comes within this factor of the population, while totals at least double the census.
_NEAR = 1.4
# With fewer cells than this, counts can add up by chance.
_FEWEST_CELLS = 4
_KEEP = "If it is a real category, set 'totals' to \"keep\"."


@dataclass(frozen=True, eq=False)
class _Column:
    header: str
    codes: Ints
    levels: pd.Index
    sums: Floats

    @classmethod
    def of(cls, table: Shaped, header: str, amount: Floats) -> "_Column":
        codes, levels = pd.factorize(table.frame[header])
        return cls(header, codes, levels, sum_by(codes, amount, len(levels)))

    def total_rows(self, amount: Floats) -> Bools | None:
        """The rows of the largest level, if the other rows add up to it."""
        if len(self.levels) < 3:
            return None
        largest = int(self.sums.argmax())
        rest = amount.sum() - self.sums[largest]
        if not rest > 0 or not 1 <= (times := round(self.sums[largest] / rest)) <= _MOST_LEVELS:
            return None
        rows = self.codes == largest
        return (
            rows
            if rows.sum() < (~rows).sum() and same_but_for_rounding(self.sums[largest] / times, amount[~rows])
            else None
        )

    def other_levels(self, amount: Floats, surveyed: Bools) -> Bools | None:
        """Where each level holds everyone, as "state" and "county" do: all but the finest that the survey knows."""
        if not 2 <= len(self.levels) <= _MOST_LEVELS + 1 or (self.codes < 0).any():
            return None
        sizes = np.bincount(self.codes)
        known = sum_by(self.codes, amount * surveyed, len(self.levels)) > 0
        finest = self.codes == (np.where(known, sizes, 0) if known.any() else sizes).argmax()
        alike = all(same_but_for_rounding(total, amount[finest]) for total in self.sums)
        return ~finest if alike and (sizes == sizes.max()).sum() == 1 else None


def total_value(census: Shaped, header: str, count: str) -> str | None:
    """The value of a column whose rows the others add up to."""
    amount = amount_of(census, [count])
    rows = _Column.of(census, header, amount).total_rows(amount)
    return None if rows is None else str(as_text(census.frame[header][rows]).categories[0])


def without_coded_totals(spec: Spec, census: Shaped, survey: Shaped) -> Shaped:
    count = spec.census.count if spec.census else None
    if not count or census.reading.totals == "keep" or len(census.headers_like(count)) != 1:
        return census
    suspected = None
    while len(census.frame) > 2:
        amount, suspected = amount_of(census, [count]), None
        for header, rows, proof in _candidates(spec, census, survey, amount):
            if proof:
                census = _without(census, header, rows, proof)
                break
            suspected = suspected or (header, rows)
        else:
            break
    if suspected:
        header, rows = suspected
        message = (
            f"The other rows add up to those of {_values(census, header, rows)}, so these may be "
            "totals, and everyone counted twice."
        )
        remedy = "If so, leave them out under 'drop'. If not, set 'totals' to \"keep\"."
        doubted = {header: tuple(as_text(census.frame[header][rows]).categories)}
        return replace(
            census.reporting("possible-totals", message, remedy, header, rows, "warning"), doubted_codes=doubted
        )
    return census


def _candidates(spec: Spec, census: Shaped, survey: Shaped, amount: Floats) -> Iterator[tuple[str, Bools, str]]:
    """A column, rows that the others add up to, and what shows them to be totals, if anything does."""
    assert spec.census and spec.census.count
    used = {found[0]: name for name in spec.covariates.shared if len(found := census.headers_like(name)) == 1}
    for header, name in used.items():
        rows = _Column.of(census, header, amount).total_rows(amount)
        if rows is not None and _not_surveyed(spec, census, survey, name, rows):
            yield header, rows, f"{survey.name} has no such {name}"

    passed_over = {*used, *census.own_names.values(), census.header(spec.census.count), *spec.census.parts.values()}
    others = census.frame.columns.drop_duplicates(keep=False).difference(list(passed_over), sort=False)
    if others.empty:
        return
    in_survey = np.ones(len(amount), dtype=bool)
    for name in set(used.values()) - set(spec.covariates.continuous):
        in_survey &= Columns(census).labels(name).isin(Columns(survey).labels(name).categories)
    for header in others:
        column = _Column.of(census, header, amount)
        total = column.total_rows(amount)
        rows = column.other_levels(amount, in_survey) if total is None else total
        if rows is None or (cells := _cells_that_agree(census, list(used), rows, amount)) is None:
            continue
        surveyed = _weighted_persons(spec, survey)
        if 1 / _NEAR < surveyed / amount[~rows].sum() < _NEAR:
            yield header, rows, f"the weights of {survey.name} fit the rest"
        elif not 1 / _NEAR < surveyed / amount.sum() < _NEAR and (
            cells >= _FEWEST_CELLS or _is_coded(census, header, rows)
        ):
            yield header, rows, ""


def _is_coded(census: Shaped, header: str, rows: Bools) -> bool:
    return all(_CODE_OF_A_TOTAL.fullmatch(value.casefold()) for value in as_text(census.frame[header][rows]).categories)


def _not_surveyed(spec: Spec, census: Shaped, survey: Shaped, name: str, rows: Bools) -> bool:
    if name in spec.covariates.continuous:
        value, found = Columns(census).numbers(name)[rows][0], Columns(survey).numbers(name)
        # Half of all people can be children whom the survey leaves out, so only a code can be a total here.
        return bool(value != 0 and _is_coded(census, census.header(name), rows) and not (found == value).any())
    surveyed = Columns(survey).labels(name).categories
    return len(surveyed) > 0 and Columns(census).labels(name)[rows][0] not in surveyed


def _cells_that_agree(census: Shaped, used: Sequence[str], rows: Bools, amount: Floats) -> int | None:
    """In how many of the study's cells the rows hold a multiple of what the others do. None if they do not."""
    cell, examples = group_rows([pd.factorize(census.frame[header])[0] for header in used], len(rows))
    totals, parts = (sum_by(cell, amount * part, len(examples)) for part in (rows, ~rows))
    both = (totals > 0) & (parts > 0)
    times = totals[both].sum() / max(parts[both].sum(), 1)
    misfit = np.abs(totals[both] - round(times) * parts[both]).sum()
    return int(both.sum()) if misfit <= 0.02 * totals[both].sum() else None


def _weighted_persons(spec: Spec, survey: Shaped) -> float:
    assert spec.p_sample
    amounts = [amount_of(survey, [name]) for name in (spec.p_sample.weight, spec.p_sample.count) if name]
    return float(np.prod(amounts, axis=0).sum()) if spec.p_sample.weight else 0.0


def _values(census: Shaped, header: str, rows: Bools) -> str:
    return f"{census.own_names.get(header, header)} {listing(as_text(census.frame[header][rows]).categories)}"


def _without(census: Shaped, header: str, rows: Bools, proof: str) -> Shaped:
    message = f"Left out as a total: the other rows add up to {_values(census, header, rows)}, and {proof}."
    noted = dropped(census, rows, message, _KEEP, "warning")
    own = census.own_names.get(header, header)
    found = tuple(as_text(census.frame[own if own in census.frame else header][rows]).categories)
    codes = {**census.total_codes, own: census.total_codes.get(own, ()) + found}
    return replace(census.without(rows, "they are totals"), notes=noted.notes, total_codes=codes)
