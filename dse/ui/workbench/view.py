"""What the workbench shows. The URL mirrors it, so a link reproduces the view."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import streamlit as st

from dse.coverage.fit import Fit
from dse.coverage.methods.local_ps import LocalPS
from dse.coverage.workbench.trials import Trials
from dse.problems import InputError
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.text import show_problems


@dataclass
class View:
    trials: Trials
    settings: LocalPSSection
    # The study's own section when the view was opened: a change on another page starts a new view.
    origin: LocalPSSection
    debiased: bool = False
    side: Side = "p"  # the rate whose sliders are shown
    along: str | None = None
    profile: dict[str, str] = field(default_factory=dict)
    # Controls keyed with the revision start afresh when a button or a link sets the view.
    revision: int = 0
    written: dict[str, str] = field(default_factory=dict)

    def key(self, name: str) -> str:
        return state.key(f"workbench-{self.revision}-{name}")

    def fit(self) -> Fit:
        return self.trials.fit(self.settings, self.debiased)

    @property
    def best(self) -> LocalPSSection:
        key = ("best", self.settings.kernel, self.settings.leave_out)
        return self.trials.memo.get(key, lambda: self.trials.best(self.settings))

    def show(self, settings: LocalPSSection) -> None:
        """Move every control to `settings`; cross-validation fills what they leave out."""
        self.settings = LocalPS(**dict(settings)).settings(self.trials.study)
        self.revision += 1

    def parameters(self) -> dict[str, str]:
        """With every digit, or a link to the cross-validated bandwidths would open on others."""
        found = {
            f"{side}.{name}": repr(float(value))
            for side in self.trials.study.sides
            for name, value in getattr(self.settings, side).items()
        }
        options = {"kernel": self.settings.kernel, "leave_out": self.settings.leave_out, "along": self.along}
        options |= {"debiased": "yes" if self.debiased else None, "rate": self.side if self.side != "p" else None}
        return (
            found
            | {key: value for key, value in options.items() if value}
            | {f"is.{name}": level for name, level in self.profile.items()}
        )


def current_view(study: Study) -> View:
    view: View | None = kept().get("workbench")
    linked = st.query_params.to_dict()
    same_data = view is not None and view.trials.study.design is study.design
    if view is None or not same_data:
        # After a change of data, the URL still describes the old ones.
        linked = linked if st.session_state.setdefault("first-workbench", state.key("")) == state.key("") else {}
        view = kept()["workbench"] = View(Trials.on(study), LocalPS().settings(study), study.spec.local_ps)
    elif view.origin != study.spec.local_ps:
        view.origin = study.spec.local_ps
        view.show(view.origin)
    if (view.trials.study.spec.tables, view.trials.study.level) != (study.spec.tables, study.level):
        view.trials = Trials.on(study)
    if linked and linked != view.written:
        _follow_link(view, linked)
    return view


def write_link(view: View) -> None:
    view.written = view.parameters()
    if st.query_params.to_dict() != view.written:
        st.query_params.from_dict(view.written)


def _follow_link(view: View, linked: Mapping[str, str]) -> None:
    def under(prefix: str) -> dict[str, str]:
        return {key.removeprefix(prefix): value for key, value in linked.items() if key.startswith(prefix)}

    options: dict = {key: linked.get(key) for key in ("kernel", "leave_out")} | {
        side: under(f"{side}.") for side in ("p", "e")
    }
    if not any(options.values()):
        return
    try:
        view.show(LocalPS(**options).given(view.trials.study))
    except InputError as error:
        st.warning("This link does not fit the current study, so the bandwidths were left as they were.")
        show_problems(replace(problem, severity="note") for problem in error.problems)
        return
    view.debiased, view.along, view.profile = linked.get("debiased") == "yes", linked.get("along"), under("is.")
    view.side = "e" if linked.get("rate") == "e" and "e" in view.trials.study.sides else "p"
