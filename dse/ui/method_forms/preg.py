"""The form for PREG and its relatives."""

import re
from collections.abc import Mapping
from typing import Any

import streamlit as st

from dse.study.study import Study
from dse.ui.method_forms.fields import breaks, field_key, terms

_UNITS = {
    "Person": ("person", None),
    "Dwelling, with its persons as the penalty": ("dwelling", "persons"),
    "Dwelling, with no penalty": ("dwelling", "none"),
}


def preg(study: Study, current: Mapping[str, Any]) -> dict[str, Any]:
    spec, names = study.spec, study.spec.covariates.shared
    help_text = "The census totals that the weights must reproduce."
    edited = dict(spec.preg) | {"benchmarks": terms("Benchmarks", names, current["benchmarks"], help_text)}
    if spec.census and spec.census.non_private:
        help_text = "The totals for private and non-private dwellings together, which are met after those above."
        edited["second_step"] = terms("Benchmarks of the second step", names, current["second_step"], help_text)
    if {"dsp", "dspy"} & set(spec.estimation.methods or ()):
        start = current["post_strata"]
        edited["post_strata"] = st.multiselect(
            "Post-strata of DSP and DSPY",
            list(dict.fromkeys([*start, *names])),
            start,
            key=field_key("preg-post-strata", start),
            help="These variables are crossed. DSP and DSPY use them in place of the benchmarks.",
        )
    edited["cuts"] = breaks(study, "Benchmark bands start at", current["cuts"], "Each value opens a new band.")
    with st.container(horizontal=True):
        edited["min_sample"] = st.number_input(
            "Fewest matched persons in a benchmark",
            0,
            value=current["min_sample"],
            key=field_key("preg-min-sample", current["min_sample"]),
            help="A benchmark with fewer is merged with its neighbour. At 0, only those with none are.",
        )
        shown = ", ".join(f"{bound:.10g}" for bound in current.get("bounds", ()))
        typed = st.text_input(
            "Bounds on the adjustment",
            shown,
            key=field_key("preg-bounds", shown),
            placeholder="none",
            help="The least and the most that a weight may be multiplied by, as in 0.7, 1.6.",
        )
        edited["bounds"] = [part for part in re.split(r"[,;\s]+", typed) if part] or None
        if spec.p_sample and spec.p_sample.dwelling:
            penalty = current["penalty"] if current["unit"] == "dwelling" else None
            place = list(_UNITS.values()).index((current["unit"], penalty))
            help_text = "By dwelling, everyone in a dwelling gets the same adjustment. The penalty is PREG's."
            chosen = st.selectbox("Unit", list(_UNITS), place, key=field_key("preg-unit", place), help=help_text)
            edited["unit"], edited["penalty"] = _UNITS[chosen]
    return edited
