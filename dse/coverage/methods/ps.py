"""Post-stratification."""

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
from dse.spec.method_sections import PSSection
from dse.study.defaults import averaged_out_note, cuts_for, require_known, usable
from dse.study.pooling import pool
from dse.study.study import Side, Study

MIN_SAMPLE = 100


@dataclass(frozen=True, kw_only=True)
class PS(Method[PSSection]):
    """The weighted match and correct-enumeration rates of each post-stratum (Chen and Tang 2011, equation 4)."""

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
        return PSSection(
            strata=strata,
            cuts=cuts_for(study, strata, given.cuts, "ps.cuts"),
            min_sample=MIN_SAMPLE if given.min_sample is None else given.min_sample,
            chapman=None if study.kind.is_sampled else bool(given.chapman),
        )

    def model(self, study: Study, settings: PSSection) -> Synthetic:
        asked, cuts, least = settings.strata or (), settings.cuts or {}, settings.min_sample or 0
        names = {side: tuple(name for name in asked if usable(study, side, name)) for side in study.sides}
        # Both rates share one partition, unless e has covariates of its own.
        sharing = [study.sides] if len(set(names.values())) == 1 else [(side,) for side in study.sides]
        partitions = {sides: post_stratify(study, sides, names[sides[0]], cuts, least) for sides in sharing}
        rates: dict[Side, PostStratified] = {
            side: PostStratified(pool(study, side, names[side], cuts), strata)
            for sides, strata in partitions.items()
            for side in sides
        }
        merges = pd.concat([strata.merges.assign(rates=", ".join(sides)) for sides, strata in partitions.items()])
        problems = [*averaged_out_note(study, asked), *_merge_problems(merges, rates["p"].strata, least)]
        problems += [] if settings.chapman else _few_matches(study, rates["p"])
        details = {"Merged post-strata": merges.reset_index(drop=True)} if len(merges) else {}
        return (Chapman if settings.chapman else Synthetic)(study, rates, problems, details)


def _merge_problems(merges: pd.DataFrame, strata: PostStrata, min_sample: int) -> list[Problem]:
    problems = []
    if len(merges):
        message = f"Thin post-strata were merged {len(merges):,} times, which leaves {len(strata):,} for p."
        problems.append(note("merged-post-strata", message, "The Methods page lists them."))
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
    first_members = np.unique(model.strata.group, return_index=True)[1]
    where = listing(model.strata.cells.take(first_members[thin]).labels(), most=3)
    message = f"Under {FEW_MATCHES_IN_GROUP} persons are matched in post-stratum {where}, which biases it upward."
    return [caution("few-matches", message, few_matches_remedy(study))]
