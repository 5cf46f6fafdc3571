"""Forms for the methods that model p and e."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dse.study.study import Study
from dse.ui.method_forms.fields import breaks, field_key, terms
from dse.ui.navigation import link
from dse.ui.text import plain


def ps(study: Study, current: Mapping[str, Any]) -> dict[str, Any]:
    section: dict[str, Any] = {
        "strata": st.multiselect(
            "Post-strata",
            list(dict.fromkeys([*study.frame.codes, *current["strata"]])),
            current["strata"],
            key=field_key("strata", current["strata"]),
            help="Every combination of these is a post-stratum. None at all pools everyone: the Petersen estimator.",
        ),
        "cuts": breaks(study, "Bands start at", current["cuts"], "Each value opens a new band."),
        "min_sample": st.number_input(
            "Smallest sample in a post-stratum",
            0,
            value=current["min_sample"],
            step=25,
            key=field_key("min-sample", current["min_sample"]),
            help="A post-stratum with fewer persons is merged with the most similar one. 0 turns that off.",
        ),
    }
    if not study.kind.is_sampled:
        help_text = "Removes most of the upward bias that comes with few matches."
        key = field_key("chapman", current["chapman"])
        section["chapman"] = st.checkbox("Chapman's correction", current["chapman"], key=key, help=help_text)
    return section


def lr(study: Study, current: Mapping[str, Any]) -> dict[str, Any]:
    p_terms = terms("Terms for p", study.spec.covariates.shared, current["terms"], "What being counted depends on.")
    section: dict[str, Any] = {"terms": p_terms}
    if "e" in study.sides:
        shown = current.get("e_terms", current["terms"])
        e_terms = terms("Terms for e", list(study.frame.codes), shown, "What being correct depends on.")
        section["e_terms"] = None if e_terms == p_terms else e_terms
    help_text = "Where the cubic spline may bend. With none it is a plain cubic."
    return section | {"knots": breaks(study, "Knots", current["knots"], help_text)}


def local_ps(study: Study, current: Mapping[str, Any]) -> dict[str, Any]:
    kernels = ["gaussian", "epanechnikov"]
    kernel = st.radio(
        "Kernel",
        kernels,
        kernels.index(current["kernel"]),
        str.capitalize,
        key=field_key("kernel", current["kernel"]),
        horizontal=True,
        help="How a neighbour's weight falls with distance: a bell curve, or an arch that ends at the bandwidth. "
        "Changing it chooses the bandwidths afresh.",
    )
    for side in study.sides:
        source = "as set" if getattr(study.spec.local_ps, side) else "by cross-validation"
        values = ", ".join(f"{name} {value:.3g}" for name, value in current[side].items()) or "none"
        st.caption(plain(f"Bandwidths for {side}, {source}: {values}."))
    link("bandwidths", "Tune them on the Bandwidths page")
    return dict(study.spec.local_ps) | ({} if kernel == current["kernel"] else {"kernel": kernel, "p": None, "e": None})
