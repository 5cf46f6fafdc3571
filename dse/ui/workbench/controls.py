"""The workbench's sliders and options."""

from base64 import b64encode
from collections.abc import Mapping

import streamlit as st

from dse.charts.bandwidths import score_picture
from dse.coverage.workbench.meaning import bandwidth_range, meanings
from dse.coverage.workbench.presets import PRESETS, preset
from dse.coverage.workbench.scores import score_profile
from dse.coverage.workbench.trials import with_bandwidths
from dse.narrative.wording import column_title
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study
from dse.ui import state
from dse.ui.choices import choose_profile
from dse.ui.text import plain
from dse.ui.workbench.view import View

_STOPS = 81
_FEWEST_ACROSS, _MOST_ACROSS = 3, 5
_RATES = {"p": "p: counted", "e": "e: correct"}
_SCORE_HELP = (
    "The curve beneath is the cross-validation score, with the other bandwidths at their best: lower is better. The "
    "diamond marks the best, and green what cannot be told from it. A dotted stretch rests on too few matches."
)
_CONTINUOUS_HELP = "The bandwidth h. Wider pools more people: a smoother curve that may miss real dips."
_CATEGORICAL_HELP = (
    "The weight on a person's own level. At the left the covariate is ignored; at 1 levels are never pooled."
)


def tunable(study: Study, side: Side) -> list[str]:
    return [name for name in study.covariates(side) if len(study.variables[name]) > 1]


def stops_of(view: View, side: Side, name: str) -> dict[str, float]:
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
    held = st.session_state.setdefault(state.key("workbench-stops"), {})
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
            name: stops_of(view, side, name)[st.session_state[key]]
            for name, key in keys.items()
            if key in st.session_state
        }
        view.settings = with_bandwidths(view.settings, side, moved)


def draw_sliders(view: View) -> None:
    """Side by side, each above its score."""
    study, settings, side = view.trials.study, view.settings, view.side
    bandwidths: Mapping[str, float] = getattr(settings, side)
    kernel = settings.kernel or "gaussian"
    phrases = view.trials.memo.get(
        ("meanings", side, kernel, repr(bandwidths)), lambda: meanings(study, side, kernel, bandwidths)
    )
    names = tunable(study, side)
    across = min(max(len(names), _FEWEST_ACROSS), _MOST_ACROSS)
    slots = [slot for _ in range(0, len(names), across) for slot in st.columns(across, gap="medium")]
    for name, slot in zip(names, slots, strict=False):
        stops, continuous = stops_of(view, side, name), study.variables[name].continuous
        slot.select_slider(
            f"**{plain(column_title(name))}**",
            list(stops),
            min(stops, key=lambda stop: abs(stops[stop] - bandwidths[name])),
            key=view.key(f"{side}.{name}"),
            help=f"{_CONTINUOUS_HELP if continuous else _CATEGORICAL_HELP} {_SCORE_HELP}",
        )
        with slot:
            st.html(_score_image(view, name))
        slot.caption(plain(phrases[name]))


def _score_image(view: View, name: str) -> str:
    """With the other bandwidths at their best, so that it is worked out once."""
    study = view.trials.study

    def image() -> str:
        variable = study.variables[name]
        with st.spinner("Scoring"):
            profile = score_profile(study, view.best, view.side, name, at_best=True)
        # A bandwidth that ignores the covariate may lie far beyond the track, and would put the curve out of line.
        on_track = profile[profile["bandwidth"] <= bandwidth_range(variable, _STOPS)[-1]]
        svg = score_picture(on_track, variable.continuous)
        return f'<img alt="Score" width="100%" src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'

    return view.trials.memo.get(("score image", view.side, name, repr(view.best)), image)


def choose_preset(view: View) -> None:
    """It shows which preset the sliders stand at, if any."""
    presets = view.trials.memo.get(
        ("presets", repr(view.best)), lambda: {name: preset(view.trials.study, view.best, name) for name in PRESETS}
    )
    at = [name for name, settings in presets.items() if settings == view.settings]
    current = "Cross-validated" if view.settings == view.best else next(iter(at), None)
    key = view.key(f"preset-{current}")

    def choose() -> None:
        # A second click on the one in force would clear it.
        name = st.session_state[key]
        view.show(presets[name] if name else view.settings)

    st.segmented_control(
        "Preset",
        list(PRESETS),
        default=current,
        key=key,
        on_change=choose,
        label_visibility="collapsed",
    )


def draw_options(view: View) -> None:
    """The row of buttons and options. Any of them may change the view."""
    study, settings = view.trials.study, view.settings
    choose_preset(view)
    if len(sides := [side for side in study.sides if tunable(study, side)]) > 1:
        view.side = st.segmented_control(
            "Rate",
            sides,
            default=view.side,
            required=True,
            format_func=_RATES.__getitem__,
            key=view.key("rate"),
            label_visibility="collapsed",
        )
    else:
        view.side = sides[0]
    if st.button("Use these", type="primary", help="Use these bandwidths on every page and in the study file."):
        state.change_settings(local_ps=dict(settings))
        view.origin = state.study().spec.local_ps
        st.session_state["bandwidths-used"] = True
        st.rerun()
    if st.session_state.pop("bandwidths-used", False):
        st.toast("These bandwidths are now in force on every page.", icon=":material/check:")
    if continuous := study.spec.covariates.continuous:
        with st.popover("Whom", icon=":material/person:", help="Choose whom the curves describe."):
            start = continuous.index(view.along) if view.along in continuous else 0
            view.along = st.selectbox(
                "Along", continuous, start, column_title, key=view.key("along"), help="The horizontal axis."
            )
            view.profile = choose_profile(study, f"workbench-{view.revision}", view.profile)
    else:
        view.along, view.profile = None, {}
    with st.popover("Method", icon=":material/tune:", help="The kernel, the cross-validation, and debiasing."):
        help_text = "Smooth what local PS failed to fit, and add it back."
        view.debiased = st.toggle("Debiased", view.debiased, key=view.key("debiased"), help=help_text)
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
