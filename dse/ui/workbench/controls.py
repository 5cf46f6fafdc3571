"""The workbench's sliders and options."""

from collections.abc import Mapping

import streamlit as st

from dse.coverage.workbench.meaning import bandwidth_range, meanings
from dse.coverage.workbench.trials import with_bandwidths
from dse.narrative.wording import column_title
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study
from dse.ui import state
from dse.ui.choices import choose_profile
from dse.ui.text import plain
from dse.ui.workbench.view import View

_STOPS = 81
_CONTINUOUS_HELP = "The bandwidth h. Wider pools more people: a smoother curve that may miss real dips."
_CATEGORICAL_HELP = (
    "The weight on a person's own level. At the left the covariate is ignored; at 1 levels are never pooled."
)


def tunable(study: Study, side: Side) -> list[str]:
    return [name for name in study.covariates(side) if len(study.variables[name]) > 1]


def _stops(view: View, side: Side, name: str) -> dict[str, float]:
    """A slider's values by their labels. The value that it started on is among them exactly."""

    def build() -> dict[str, float]:
        grid = bandwidth_range(view.trials.study.variables[name], _STOPS).tolist()
        values = [
            grid[0],
            *(float(f"{value:.3g}") for value in grid[1:-1]),
            grid[-1],
            getattr(view.settings, side)[name],
        ]
        return dict(sorted({f"{float(f'{value:.3g}'):g}": value for value in values}.items(), key=lambda stop: stop[1]))

    # The stops must stay put while a slider moves, so they are made once for each revision of the view.
    held = st.session_state.setdefault("workbench-stops", {})
    revision, stops = held.get((side, name), (None, {}))
    if revision != view.key(""):
        stops = build()
        held[side, name] = view.key(""), stops
    return stops


def read_sliders(view: View) -> None:
    """Take the sliders' values before they are drawn, so that the chart above them can go first."""
    for side in view.trials.study.sides:
        keys = {name: view.key(f"{side}.{name}") for name in tunable(view.trials.study, side)}
        moved = {
            name: _stops(view, side, name)[st.session_state[key]]
            for name, key in keys.items()
            if key in st.session_state
        }
        view.settings = with_bandwidths(view.settings, side, moved)


def draw_sliders(view: View, side: Side) -> None:
    study, settings = view.trials.study, view.settings
    bandwidths: Mapping[str, float] = getattr(settings, side)
    kernel = settings.kernel or "gaussian"
    phrases = view.trials.memo.get(
        ("meanings", side, kernel, repr(bandwidths)), lambda: meanings(study, side, kernel, bandwidths)
    )
    for name in tunable(study, side):
        stops = _stops(view, side, name)
        st.select_slider(
            f"**{plain(column_title(name))}** for {side} :gray[· {plain(phrases[name])}]",
            list(stops),
            min(stops, key=lambda stop: abs(stops[stop] - bandwidths[name])),
            key=view.key(f"{side}.{name}"),
            help=_CONTINUOUS_HELP if study.variables[name].continuous else _CATEGORICAL_HELP,
        )


def draw_options(view: View) -> None:
    """The row of buttons and options. Any of them may change the view."""
    study, settings = view.trials.study, view.settings
    if st.button("Reset", icon=":material/restart_alt:", help="Back to the cross-validated bandwidths."):
        view.show(LocalPSSection(kernel=settings.kernel, leave_out=settings.leave_out))
    if st.button("Use these", type="primary", help="Use these bandwidths on every page and in the study file."):
        state.change_settings(local_ps=dict(settings))
        view.origin = state.study().spec.local_ps
        st.toast("These bandwidths are now in force on every page.", icon=":material/check:")
    if continuous := study.spec.covariates.continuous:
        with st.popover("Curve", icon=":material/person:", help="Choose whom the curves describe."):
            start = continuous.index(view.along) if view.along in continuous else 0
            view.along = st.selectbox(
                "Along", continuous, start, column_title, key=view.key("along"), help="The horizontal axis."
            )
            view.profile = choose_profile(study, f"workbench-{view.revision}", view.profile)
    else:
        view.along, view.profile = None, {}
    with st.popover("Search", icon=":material/tune:", help="A change here runs the cross-validation again."):
        kernels, units = ["gaussian", "epanechnikov"], ["person", "cluster"]
        help_text = "A bell curve, or an arch that ends at the bandwidth."
        kernel = st.radio(
            "Kernel",
            kernels,
            kernels.index(settings.kernel or ""),
            str.capitalize,
            key=view.key("kernel"),
            help=help_text,
        )
        help_text = "Neighbours are missed together, so leaving out their whole cluster tends to choose more smoothing."
        unit = st.radio(
            "Leave out one",
            units,
            units.index(settings.leave_out or ""),
            key=view.key("unit"),
            help=help_text,
            disabled=not study.clustered,
        )
    if (kernel, unit) != (settings.kernel, settings.leave_out):
        view.revision += 1  # so that a refused choice does not stay selected
        view.show(LocalPSSection.model_validate({"kernel": kernel, "leave_out": unit}))
    help_text = "Smooth what local PS failed to fit, and add it back."
    view.debiased = st.toggle("Debiased", view.debiased, key=view.key("debiased"), help=help_text)
