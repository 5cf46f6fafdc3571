"""The workbench's answer: the curve against the cross-validated one, the change in the total, and who moves most."""

from contextlib import suppress

import pandas as pd

from dse.charts.bandwidths import movement_chart
from dse.charts.curves import CROSS_VALIDATED, Drawing, Panel, curve_chart
from dse.charts.results import group_chart
from dse.coverage.profiles import profile_of
from dse.coverage.registry import label
from dse.coverage.tables.groups import group_table
from dse.coverage.tables.truth import true_curves
from dse.coverage.workbench.movement import moving_most
from dse.coverage.workbench.presets import preset
from dse.coverage.workbench.scores import Standing, standing
from dse.narrative.wording import column_title
from dse.narrative.workbench import what_changed
from dse.problems import InputError
from dse.study.study import Side
from dse.ui import state
from dse.ui.choices import profile_title
from dse.ui.display import show_chart
from dse.ui.text import answer
from dse.ui.workbench.view import View

_HEIGHT = 350
_GROUPS_SHOWN, _AREAS_SHOWN = 6, 4
_EITHER_SIDE = ("Rougher", "Smoother")


def _notes(view: View, sides: tuple[Side, ...]) -> list[str]:
    method = label("local-ps-debiased" if view.debiased else "local-ps")
    lists = {side: ", ".join(f"{name} {h:.3g}" for name, h in getattr(view.settings, side).items()) for side in sides}
    return [f"{method}, from the fitted rates alone.", *(f"Bandwidths for {side}: {lists[side]}." for side in sides)]


def show_headline(view: View) -> None:
    trials, settings, best = view.trials, view.settings, view.best
    moved = [side for side in trials.study.sides if getattr(settings, side) != getattr(best, side)]

    def judged(side: Side) -> Standing:
        key = ("standing", side, repr(getattr(settings, side)), repr(best))
        return trials.memo.get(key, lambda: standing(trials.study, settings, best, side))

    answer(what_changed(view.fit(), trials.fit(best, view.debiased), {side: judged(side) for side in moved}))


def show_curve(view: View) -> None:
    """Or, where the study has no continuous covariate, the groups."""
    conventions = state.conventions()
    notes = [*_notes(view, (view.side,)), f"Intervals are at {conventions.confidence}, without the model's error."]
    if not view.along:
        show_chart(group_chart(view.fit(), group_table(view.fit())), "bandwidth-groups", conventions.title, notes)
        return
    chart = curve_drawing(view).figure()
    show_chart(chart, "bandwidth-curve", f"{view.side} by {view.along}, at the chosen bandwidths", notes)


def curve_drawing(view: View) -> Drawing:
    assert view.along
    trials, profile = view.trials, profile_of(view.trials.study, view.along, view.profile)
    curve = trials.curve(view.settings, view.debiased, view.side, profile)
    best = trials.curve(view.best, view.debiased, view.side, profile)

    def behind() -> pd.DataFrame:
        truth = [] if profile.study.truth is None else [true_curves(profile)]
        return pd.concat([*truth, best.table.assign(method=CROSS_VALIDATED)])

    title = f"{profile_title(view.profile)}: effective sample {float(f'{curve.effective_sample:.2g}'):,.0f} a point"
    panel = Panel(title, view.side, pd.concat([trials.curves.get(best, behind), curve.table]), profile.observed())
    method = curve.table["method"].iloc[0]
    return curve_chart([[panel]], column_title(profile.along), banded=[method], row_height=_HEIGHT - 72)


def show_movement(view: View) -> None:
    trials, conventions = view.trials, state.conventions()
    settings = {"best": view.best, "present": view.settings}
    settings |= {name: preset(trials.study, view.best, name) for name in _EITHER_SIDE}
    columns = {}
    for name, one in settings.items():
        # A rough preset can leave a rate on no match, and then has no marks.
        with suppress(InputError):
            columns[name] = trials.undercounts(one, view.debiased)
    table = pd.DataFrame(columns).reindex(columns=list(settings))
    if table.empty:
        return
    table = moving_most(table, trials.study.spec.covariates.areas, _GROUPS_SHOWN, _AREAS_SHOWN)
    notes = ["The change is from the cross-validated bandwidths.", *_notes(view, trials.study.sides)]
    chart = movement_chart(table, _EITHER_SIDE, conventions, _HEIGHT)
    show_chart(chart, "bandwidth-movement", "The groups and areas that the bandwidths move most", notes)


def shown_table(view: View) -> pd.DataFrame:
    if not view.along:
        return group_table(view.fit())
    study = view.trials.study
    profile = profile_of(study, view.along, view.profile)
    return pd.concat([view.trials.curve(view.settings, view.debiased, side, profile).table for side in study.sides])
