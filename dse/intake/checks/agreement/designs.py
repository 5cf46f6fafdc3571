"""Were the P and E samples described as the one survey that they are?"""

import numpy as np

from dse.arrays import Bools, sum_by
from dse.intake.checks.agreement.headcounts import MATCHES_TOLERANCE
from dse.nouns import counted
from dse.problems import Problem
from dse.study.sample import Sample
from dse.study.study import Study

# One sample may be drawn in only some of the other's clusters, so the share is of the sample that has fewer.
_LEAST_SHARED = 0.5
# With this share in common, the samples' errors mostly cancel in a comparison.
_NEARLY_ALL = 0.9
_EFFECTS = {
    "cluster": "So its persons count as drawn one by one, and the standard errors may be far too small.",
    "weight": "So each of its rows weighs 1, which is wrong unless all had the same chance of selection.",
}


def compare_designs(study: Study) -> list[Problem]:
    spec = study.tidy_spec
    if not (spec.p_sample and spec.e_sample):
        return []
    problems = []
    for key, effect in _EFFECTS.items():
        lacking = [role for role in ("p_sample", "e_sample") if not getattr(spec.inputs[role], key)]
        if len(lacking) != 1 or not _matters(study, key):
            continue
        message = f"Only the other sample names its {key}s. {effect}"
        if key == "weight" and not spec.census and not spec.e_sample.weight:
            message = "Only the other sample names its weights. With no census, the estimate is of this sample alone."
        remedy = f"Name the column in '{lacking[0]}.{key}'."
        problems.append(Problem(f"{key}-in-one-sample", message, remedy, "warning", study.tables[lacking[0]].name))
    if spec.p_sample.cluster and spec.e_sample.cluster and _matters(study, "cluster"):
        problems += _unshared_clusters(study)
    return problems


def in_the_same_clusters(study: Study) -> bool:
    if study.kind.knows_times_counted:
        return True
    if not (study.e and study.clustered):
        return False
    in_p, in_e = _clusters_of(study.p), _clusters_of(study.e)
    return bool((in_p & in_e).sum() >= _NEARLY_ALL * (in_p | in_e).sum())


def _matters(study: Study, key: str) -> bool:
    if key == "cluster":
        return not study.design.supplied_replicates or study.variance == "linearised"
    assert study.e and study.tidy_spec.e_sample
    if study.census or study.tidy_spec.e_sample.weight:
        return True
    # An E "sample" that is the whole census needs no weights, and then holds all the weighted matches.
    return bool(study.p.weights @ study.p.outcome > MATCHES_TOLERANCE * study.e.weights.sum())


def _unshared_clusters(study: Study) -> list[Problem]:
    assert study.e and study.tidy_spec.e_sample
    in_p, in_e = _clusters_of(study.p), _clusters_of(study.e)
    shared = int((in_p & in_e).sum())
    if shared >= _LEAST_SHARED * min(in_p.sum(), in_e.sum()):
        return []
    message = (
        f"The P sample has {counted(in_p.sum(), 'cluster')} and the E sample {in_e.sum():,}, but they share "
        f"{f'only {shared:,}' if shared else 'no cluster label'}. So the samples count as independent, and the "
        "standard errors may be far too large."
    )
    remedy = "If they were drawn in the same clusters, give each cluster, and its stratum, one label in both files."
    file, column = study.tables["e_sample"].name, study.tidy_spec.e_sample.cluster
    return [Problem("clusters-not-shared", message, remedy, "warning", file, column)]


def _clusters_of(sample: Sample) -> Bools:
    matrix = sample.design.matrix
    return matrix @ sum_by(sample.source, np.ones(len(sample.source)), matrix.shape[1]) > 0
