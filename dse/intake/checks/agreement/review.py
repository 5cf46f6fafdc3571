"""All the comparisons, in an order that reports each fault once."""

from dse.intake.checks.agreement.codes import coded_weights, missing_codes
from dse.intake.checks.agreement.designs import compare_designs, in_the_same_clusters
from dse.intake.checks.agreement.empty_groups import against_the_census, on_one_list
from dse.intake.checks.agreement.finding import Finding
from dse.intake.checks.agreement.headcounts import Headcounts, Pair, headcounts
from dse.intake.checks.agreement.mirrored import mirrored_labels
from dse.intake.checks.agreement.overall import compare_totals, more_matches_than_records
from dse.intake.checks.agreement.ranges import compare_ranges
from dse.intake.checks.agreement.shares import compare_shares
from dse.problems import Problem
from dse.study.study import Study


def disagreements(study: Study) -> list[Problem]:
    return [*compare_designs(study), *coded_weights(study), *(found.problem for found in findings(study))]


def findings(study: Study) -> list[Finding]:
    counts = headcounts(study)
    if not all(table.counts.sum() > 0 for table in counts.tables):
        return []
    if not study.kind.is_sampled:
        return _of_two_lists(study, counts)
    pairs = [pair for pair in counts.pairs(in_the_same_clusters(study)) if pair.second.counts.sum() > 0]
    by_variable = [found for name in study.spec.covariates.shared for found in _of_variable(study, counts, pairs, name)]
    if counts.census and (too_small := more_matches_than_records(counts.p, counts.census)):
        return too_small + by_variable
    # A table that lacks some ages is smaller for that reason.
    if any(found.problem.code == "range-differs" for found in by_variable):
        return by_variable
    return [found for pair in pairs for found in compare_totals(study, pair)] + by_variable


def _of_variable(study: Study, counts: Headcounts, pairs: list[Pair], name: str) -> list[Finding]:
    *samples, frame = counts.tables
    found = []
    if study.variables[name].continuous:
        found = missing_codes(study, counts.tables, name)
        if not found:
            # A fault of the frame shows against each sample in the same words.
            each = [one for sample in samples for one in compare_ranges(study, sample, frame, name)]
            found = list({(one.problem.code, one.problem.file, one.levels[:1]): one for one in each}.values())
        if any(one.problem.severity == "warning" for one in found):
            return found
    elif counts.census:
        found = against_the_census(study, samples, counts.census, name)
    for pair in pairs:
        if swapped := mirrored_labels(study, pair, name):
            return found + swapped
    for pair in pairs:
        if differing := compare_shares(study, pair, name):
            return found + differing
    return found


def _of_two_lists(study: Study, counts: Headcounts) -> list[Finding]:
    """Each list may catch any share of a group, so only codes, and groups that one misses wholly, can be told."""
    assert counts.e
    found = []
    for name in study.spec.covariates.shared:
        if study.variables[name].continuous:
            on_each = [one for table in (counts.e, counts.p) for one in missing_codes(study, [table], name)]
            found += on_each[:1]
        else:
            found += on_one_list(study, counts.e, counts.p, name)
    return found
