"""The form for PREG."""

from collections.abc import Mapping
from typing import Any

from dse.study.study import Study
from dse.ui.method_forms.fields import breaks, terms


def preg(study: Study, current: Mapping[str, Any]) -> dict[str, Any]:
    help_text = "The census totals that the weights must reproduce."
    return dict(study.spec.preg) | {
        "benchmarks": terms("Benchmarks", study.spec.covariates.shared, current["benchmarks"], help_text),
        "cuts": breaks(study, "Benchmark bands start at", current["cuts"], "Each value opens a new band."),
    }
