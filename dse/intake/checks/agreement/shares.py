"""Does each group have about the same share of every table? Shares do not depend on the scale of the weights."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse

from dse.arrays import Bools, Floats, Ints, sum_by
from dse.intake.checks.agreement.finding import FALSE_ALARM, Finding
from dse.intake.checks.agreement.groups import groups_of
from dse.intake.checks.agreement.headcounts import Headcount, Pair, chance_of_missing, independent_draws
from dse.problems import Problem, listing
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.intervals import two_sided_p

# A gap of under this share of the population is not tested. Nor are any but the widest few, which bounds the cost.
_LEAST_GAP = 0.01
_MOST_TESTED = 24
# Two groups look swapped if both are off by more than this factor, and the swap would take most of that away.
_SWAP_TOLERANCE = 1.15
_LEFT_BY_A_SWAP = 1 / 3
# An unweighted sample can have any shares by design, so there the swap must fit more closely.
_LEFT_BY_A_SWAP_UNWEIGHTED = 1 / 8


@dataclass(frozen=True, eq=False)
class _Gaps:
    """The groups that are far enough apart to test, widest first, with their shares of the pair's two tables."""

    pair: Pair
    name: str
    groups: Ints
    first: Floats
    second: Floats
    # Each of the variable's levels: the place of its group among these, one more for the other groups, or -1.
    place: Ints

    @property
    def log_ratio(self) -> Floats:
        return _log_ratio(self.first, self.second)

    def chance(self, tolerance: float) -> Floats:
        """The one-sided p-value of each gap, were the tables truly apart by the factor `tolerance`."""
        beyond = np.abs(self.log_ratio) - np.log(tolerance)
        return two_sided_p(beyond.clip(0), *self._sampling_error) / 2

    @cached_property
    def _sampling_error(self) -> tuple[Floats, Floats]:
        """The one costly part, which most sound studies never reach."""
        return _errors(self.pair, self.name, self.place, len(self.groups))


def compare_shares(study: Study, pair: Pair, name: str) -> list[Finding]:
    groups, of_level = groups_of(study, name)
    # Oversampling parts an unweighted sample from any table that was not drawn with it.
    comparable = pair.weighted or (pair.same_clusters and pair.first.weighted == pair.second.weighted)
    if groups.continuous and not comparable:
        return []
    gaps = _widest_gaps(pair, name, of_level, len(groups))
    if gaps is None:
        return []
    allowed = FALSE_ALARM / len(study.spec.covariates.shared)
    left = _LEFT_BY_A_SWAP if comparable else _LEFT_BY_A_SWAP_UNWEIGHTED
    # Among many levels some pair will mirror each other by chance, so the allowance is shared among them.
    swapped = [] if groups.continuous else _swapped(gaps, allowed / (len(groups) - 1), left)
    apart = swapped
    if not swapped and comparable:
        apart = _beyond_tolerance(study, gaps, allowed / len(groups))
    if not apart:
        return []
    labels = groups.levels[gaps.groups[apart]]
    widest = apart[0]
    message = (
        f"'{labels[0]}' of '{name}' is {gaps.first[widest]:.1%} of {pair.first.title} in {pair.first.file}, but "
        f"{gaps.second[widest]:.1%} of {pair.second.title} in {pair.second.file}."
    )
    if swapped:
        code, flag = "labels-swapped", "labels swapped?"
        message += f" '{labels[1]}' is the other way round, so their labels may be swapped in one of these files."
        remedy = "Check what each code means in each file."
    else:
        code, flag = "shares-differ", "shares differ"
        message += " Neither sampling error nor an undercount explains that."
        if len(labels) > 1:
            message += f" The tables differ on {listing(labels[1:])} too."
        remedy = _remedy(study)
    levels = np.flatnonzero(np.isin(of_level, gaps.groups[apart]))
    problem = Problem(code, message, remedy, "warning", pair.first.file, name)
    return [Finding(problem, flag, name, tuple(levels.tolist()))]


def _widest_gaps(pair: Pair, name: str, of_level: Ints, size: int) -> _Gaps | None:
    first, second = (sum_by(of_level, table.by_level(name), size) for table in (pair.first, pair.second))
    # A category that one table lacks altogether has a warning of its own, and would distort the others' shares.
    shared: Bools = second > 0
    if not pair.first.cells.variables[name].continuous:
        shared &= first > 0
    if not first[shared].any():
        return None
    first = np.where(shared, first, 0) / first[shared].sum()
    total = second[shared].sum()
    second = np.where(shared, second, 0) / total
    if pair.second.imputations is not None and pair.second.imputations.any():
        imputed = sum_by(of_level, pair.second.sum_by_level(name, pair.second.imputations), size)
        with_them = np.where(shared, second + imputed / total, 0)
        with_them /= with_them.sum()
        second = np.clip(first, np.minimum(second, with_them), np.maximum(second, with_them))
    gap = np.abs(first - second)
    tested = np.flatnonzero((gap >= _LEAST_GAP) & (np.abs(_log_ratio(first, second)) > np.log(_SWAP_TOLERANCE)))
    if not len(tested):
        return None
    tested = tested[np.argsort(-gap[tested], kind="stable")[:_MOST_TESTED]]
    place = np.where(shared, len(tested), -1)
    place[tested] = np.arange(len(tested))
    return _Gaps(pair, name, tested, first[tested], second[tested], place[of_level])


def _errors(pair: Pair, name: str, place: Ints, count: int) -> tuple[Floats, Floats]:
    """The SE of each group's log ratio of shares, and the degrees of freedom of the clusters that hold the group."""
    first, second = pair.first, pair.second
    assert first.sample
    rows = place[first.cells.codes[name]]
    change = _relative_shares(first, rows, count)
    if second.sample:
        change -= _relative_shares(second, place[second.cells.codes[name]], count)
    # A few like clusters can show no variance at all, so the error is at least that of drawing persons at random.
    persons = sum_by(rows, first.persons * first.part, count + 1)
    at_random = 1 / np.maximum(persons[:count], 1) - 1 / (persons.sum() + 1)
    membership = first.sample.tally(rows, count + 1).matrix[:, :count]
    freedom = first.sample.design.domain_degrees_of_freedom(membership)
    # A band with no sample has no clusters to count. Only the chance of missing it bears on it.
    freedom[persons[:count] == 0] = np.inf
    return np.sqrt(np.maximum(change.variance(), at_random)), freedom


def _relative_shares(table: Headcount, rows: Ints, count: int) -> Estimate:
    """The logarithm of each group's share, to first order: its relative change, less that of the total."""
    sums = table.estimate(rows, count + 1)
    own = np.divide(1, sums.value[:count], out=np.zeros(count), where=sums.value[:count] > 0)
    slopes = np.eye(count + 1, count) * own - 1 / sums.value.sum()
    return sums.combine(sparse.csr_array(slopes))


def _chance_of_unlike_clusters(study: Study, gaps: _Gaps) -> Floats:
    """The chance that the gap lies in clusters of a kind that the sample happened to miss."""
    pair = gaps.pair
    if pair.same_clusters:
        return np.zeros(len(gaps.groups))
    smaller, larger = np.minimum(gaps.first, gaps.second), np.maximum(gaps.first, gaps.second)
    # Too few of a group need only its own people to be missed; too many need a like share of everyone else.
    too_few, too_many = larger / pair.tolerance - smaller, 1 - pair.tolerance * smaller / larger
    missed = np.where(gaps.first < gaps.second, too_few, too_many)
    return chance_of_missing(missed, independent_draws(study, pair.first, gaps.name))


def _beyond_tolerance(study: Study, gaps: _Gaps, allowed: float) -> list[int]:
    wide = np.abs(gaps.log_ratio) > np.log(gaps.pair.tolerance)
    if wide.any():
        wide &= _chance_of_unlike_clusters(study, gaps) < allowed
    if wide.any():
        wide &= gaps.chance(gaps.pair.tolerance) < allowed
    return np.flatnonzero(wide).tolist()


def _swapped(gaps: _Gaps, allowed: float, left: float) -> list[int]:
    """The widest two gaps that are each other's mirror, if any."""
    ratio = gaps.log_ratio
    for low, high in product(np.flatnonzero(ratio < 0), np.flatnonzero(ratio > 0)):
        after = _log_ratio(gaps.first[[high, low]], gaps.second[[low, high]])
        fits = np.abs(after).sum() < left * (ratio[high] - ratio[low])
        if fits and (gaps.chance(_SWAP_TOLERANCE)[[low, high]] < allowed).all():
            return [int(low), int(high)]
    return []


def _log_ratio(first: Floats, second: Floats) -> Floats:
    """Finite even where a share is 0."""
    tiny = 1e-12
    return np.log((first + tiny) / (second + tiny))


def _remedy(study: Study) -> str:
    remedy = (
        "Check that the codes mean the same in both files, that neither holds totals or lacks rows, and the weights. "
        "If the survey covers only a part of the population, name it in '[scope]'."
    )
    if study.clustered or study.design.supplied_replicates:
        return remedy
    return f"{remedy} If the sample has clusters, name them in 'cluster'."
