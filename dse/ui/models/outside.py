"""The outside totals and sex ratios that go with the visitor's study."""

from dse.models.dependence.outside import RATIO
from dse.reading import Table
from dse.simulation.populations.demographic_analysis import demographic_sex_ratios, demographic_totals
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.models.inputs import uploaded_tables

MARKS = {"sex ratios": (RATIO, "men"), "totals": ("total",)}


def upload_outside_figures() -> None:
    label = "Totals, with a column for each covariate that they are split by; or sex ratios"
    kept()[state.key("outside")] = uploaded_tables(state.key("dependence"), label, MARKS)


def outside_figures() -> dict[str, Table]:
    """By kind, "totals" or "sex ratios": those uploaded on the Dependence page, or else a synthetic study's own."""
    study = state.study()

    def true_figures() -> dict[str, Table]:
        figures = {"totals": demographic_totals(study), "sex ratios": demographic_sex_ratios(study)}
        known = {kind: frame for kind, frame in figures.items() if frame is not None}
        return {kind: Table.from_frame(frame, f"the true {kind}") for kind, frame in known.items()}

    uploaded = kept().get(state.key("outside"), {})
    return uploaded if uploaded or study.truth is None else study.memo.get("outside figures", true_figures)
