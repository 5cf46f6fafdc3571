"""Post-stratification."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.diagnostics import FEW_MATCHES_IN_GROUP, few_matches_remedy
from dse.coverage.method import Method
from dse.coverage.methods.chapman import Chapman
from dse.coverage.methods.synthetic import Synthetic
from dse.problems import Problem, caution, listing, note, refuse
from dse.rates.collapsing import PostStrata, post_stratify
from dse.rates.post_strata import PostStratified
from dse.rates.support import (
    ENOUGH_MATCHES,
    THIN_SHARE,
    counted_points,
    effective_persons,
    require_matches,
    support_of,
    thin_share,
)
from dse.spec.method_sections import PSSection
from dse.study.defaults import averaged_out_note, cuts_for, require_known, usable
from dse.study.domains import Cuts
from dse.study.pooling import pool
from dse.study.study import Side, Study

MIN_SAMPLE = 100
# In a small study, 100 would merge everything. There the default is a tenth of the sample, down to this.
_LEAST_MIN_SAMPLE = 25
_MOST_POST_STRATA_IF_SMALL = 10
_GROWTH = 1.5
# Laxer than for the other methods, since PS is what is left when they are not.
_RISK = 0.01


@dataclass(frozen=True, kw_only=True)
class PS(Method[PSSection]):
    """Post-stratification: the weighted match and correct-enumeration rates of each post-stratum.

    See Chen and Tang (2011), equation 4.
    An option left as None comes from the study file, or failing that has the default given here.

    Parameters
    ----------
    strata : list of str, optional
        The variables to cross. By default every covariate; ``[]`` pools everyone, which is the Petersen estimator.
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default 5, 10, 18, 30 and 50 for age, and quartiles for
        any other.
    min_sample : int, optional
        Post-strata with fewer persons are merged; 0 turns that off. By default 100: less in a small study, and more
        where matches are few.
    chapman : bool, optional
        Chapman's correction, for two lists alone. By default False.

    Methods
    -------
    fit

    Examples
    --------
    >>> fit = dse.PS(strata=["age", "tenure"], cuts={"age": [18, 50]}).fit(dse.example("samples"))
    >>> fit.table()[["estimate", "se", "undercount_pct"]].round(1)
       estimate     se  undercount_pct
    0  120294.2  771.9             7.5
    """

    strata: Sequence[str] | None = None
    cuts: Mapping[str, Sequence[float]] | None = None
    min_sample: int | None = None
    chapman: bool | None = None

    name = "ps"
    initials = "PS"
    title = "Post-stratification"
    summary = (
        "People are sorted into fixed groups, such as renters aged 18 to 29, and each group gets one match rate and "
        "one correct-enumeration rate. Groups with too little sample are merged. It is easy to explain, but it "
        "ignores differences inside a group."
    )
    section = "ps"
    position = 0

    def with_defaults(self, study: Study, given: PSSection) -> PSSection:
        strata = study.covariates("e") if given.strata is None else tuple(dict.fromkeys(given.strata))
        require_known(strata, study.variables, "ps.strata")
        if given.chapman and study.kind.is_sampled:
            raise refuse("bad-setting", "Chapman's correction is for two lists alone.", "Remove 'ps.chapman'.")
        cuts = cuts_for(study, strata, given.cuts, "ps.cuts")
        return PSSection(
            strata=strata,
            cuts=cuts,
            min_sample=_default_min_sample(study, strata, cuts) if given.min_sample is None else given.min_sample,
            chapman=None if study.kind.is_sampled else bool(given.chapman),
        )

    def model(self, study: Study, settings: PSSection) -> Synthetic:
        given = self.given(study)
        if given.strata is None and given.min_sample is None and not given.chapman:
            remedy = "To see the pooled estimate all the same, set 'ps.strata' to []."
            if not study.kind.is_sampled:
                remedy += " Setting 'ps.chapman' to true lessens its bias."
            require_matches(study, remedy, risk=_RISK)
        asked = settings.strata or ()
        cuts = settings.cuts or {}
        min_sample = settings.min_sample or 0
        partitions = _partitions(study, asked, cuts, min_sample)
        rates = _rates(study, partitions)
        merges = pd.concat([strata.merges.assign(rates=", ".join(sides)) for sides, strata in partitions.items()])
        problems = [*averaged_out_note(study, asked), *_merge_problems(merges, rates["p"].strata, min_sample)]
        if min_sample > MIN_SAMPLE and given.min_sample is None:
            message = f"Matches are few, so each post-stratum was given at least {min_sample:,} persons."
            problems.append(note("scaled-default", message, "Set 'ps.min_sample' to choose for yourself."))
        details = {"Merged post-strata": merges.reset_index(drop=True)} if len(merges) else {}
        if settings.chapman:
            return Chapman(study, rates, problems, details)
        return Synthetic(study, rates, [*problems, *_few_matches(study, rates["p"])], details)


def _partitions(study: Study, asked: Sequence[str], cuts: Cuts, min_sample: int) -> dict[tuple[Side, ...], PostStrata]:
    """Both rates share one partition, unless e has covariates of its own."""
    names = {side: tuple(name for name in asked if usable(study, side, name)) for side in study.sides}
    sharing = [study.sides] if len(set(names.values())) == 1 else [(side,) for side in study.sides]
    return {sides: post_stratify(study, sides, names[sides[0]], cuts, min_sample) for sides in sharing}


def _rates(study: Study, partitions: Mapping[tuple[Side, ...], PostStrata]) -> dict[Side, PostStratified]:
    return {
        side: PostStratified(pool(study, side, list(strata.cells.codes), strata.cuts), strata)
        for sides, strata in partitions.items()
        for side in sides
    }


def _default_min_sample(study: Study, asked: Sequence[str], cuts: Cuts) -> int:
    """100, or less in a small study, and then as much more as gives the post-strata enough matches."""
    persons = round(min(float(study.sample(side).persons.sum()) for side in study.sides))
    min_sample = min(max(persons // _MOST_POST_STRATA_IF_SMALL, _LEAST_MIN_SAMPLE), MIN_SAMPLE)
    while True:
        model = _rates(study, _partitions(study, asked, cuts, min_sample))["p"]
        if len(model.strata) == 1 or _is_supported(study, model):
            return min_sample
        min_sample = math.ceil(_GROWTH * min_sample)


def _is_supported(study: Study, model: PostStratified) -> bool:
    points, counts = counted_points(study, list(model.strata.cells.codes))
    rates = model.at(points).rates
    persons = effective_persons(study, model.of_cell[model.sample.of_row], len(model.strata))
    thin = support_of(rates, persons[model.strata.of(points)]) < ENOUGH_MATCHES
    return thin_share(counts, rates, thin) <= THIN_SHARE


def _merge_problems(merges: pd.DataFrame, strata: PostStrata, min_sample: int) -> list[Problem]:
    problems = []
    if len(merges):
        times = "once" if len(merges) == 1 else f"{len(merges):,} times"
        message = f"Thin post-strata were merged {times}, which leaves {len(strata):,} for p."
        problems.append(note("merged-post-strata", message, "The fit's details list the merges."))
    forced = merges[merges["sample_persons"] >= min_sample]
    for reason, rows in forced.groupby("reason"):
        message = f"There is {reason} in post-stratum {listing(rows['post_stratum'], most=3)}, so it was merged."
        problems.append(caution("empty-post-stratum", message, "Use broader post-strata."))
    return problems


def _few_matches(study: Study, model: PostStratified) -> list[Problem]:
    matches = sum_by(model.of_cell, model.sample.successful_persons, len(model.strata))
    thin = np.flatnonzero(matches < FEW_MATCHES_IN_GROUP)
    if not len(thin) or len(matches) == 1:
        return []
    labels = model.strata.merged.labels()
    where = listing((labels[place] for place in thin), most=3)
    message = f"Under {FEW_MATCHES_IN_GROUP} persons are matched in post-stratum {where}, which biases it upward."
    return [caution("few-matches", message, few_matches_remedy(study))]
