"""Dual system estimation: who did the census miss?

>>> import dse
>>> study = dse.example("samples")  # or dse.load("study.toml")
>>> fit = dse.LocalPS().fit(study)
>>> fit.table(by="tenure")[["tenure", "undercount_pct", "undercount_pct_se"]].round(1)
   tenure  undercount_pct  undercount_pct_se
0   Owner             5.0                0.7
1  Renter            12.4                1.0

The names in `__all__` are the public interface. They are imported on first use, so that `dse --help` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dse import models as models
    from dse.coverage.comparison import compare as compare
    from dse.coverage.comparison import differences as differences
    from dse.coverage.fit import Fit as Fit
    from dse.coverage.methods.local_ps import DebiasedLocalPS as DebiasedLocalPS
    from dse.coverage.methods.local_ps import LocalPS as LocalPS
    from dse.coverage.methods.lr import LR as LR
    from dse.coverage.methods.preg import DSP as DSP
    from dse.coverage.methods.preg import DSPY as DSPY
    from dse.coverage.methods.preg import GREG as GREG
    from dse.coverage.methods.preg import PREG as PREG
    from dse.coverage.methods.preg import PenalisedGREG as PenalisedGREG
    from dse.coverage.methods.ps import PS as PS
    from dse.coverage.tables.components import components_table as components_table
    from dse.coverage.tables.factors import correction_factors as correction_factors
    from dse.coverage.tables.fay_herriot import fay_herriot_table as fay_herriot_table
    from dse.coverage.tables.weights import weights_table as weights_table
    from dse.intake.examples import example as example
    from dse.intake.examples import example_folder as example_folder
    from dse.intake.loading import from_frames as from_frames
    from dse.intake.loading import load as load
    from dse.models.content import content_error as content_error
    from dse.models.dependence import adjusted_table as adjusted_table
    from dse.models.dependence import estimate_dependence as estimate_dependence
    from dse.models.households import estimate_households as estimate_households
    from dse.models.indirect import estimate_indirect as estimate_indirect
    from dse.notebook.checks import Checks as Checks
    from dse.notebook.drafts import Draft as Draft
    from dse.notebook.drafts import draft as draft
    from dse.notebook.simulations import simulate as simulate
    from dse.problems import DSEWarning as DSEWarning
    from dse.problems import InputError as InputError
    from dse.report.saving import save as save
    from dse.report.writing import write_report as write_report
    from dse.simulation.demo import demo as demo
    from dse.study.study import Study as Study

_HOMES = {
    "load": "intake.loading",
    "from_frames": "intake.loading",
    "demo": "simulation.demo",
    "example": "intake.examples",
    "example_folder": "intake.examples",
    "draft": "notebook.drafts",
    "Draft": "notebook.drafts",
    "Study": "study.study",
    "Checks": "notebook.checks",
    "PS": "coverage.methods.ps",
    "LR": "coverage.methods.lr",
    "LocalPS": "coverage.methods.local_ps",
    "DebiasedLocalPS": "coverage.methods.local_ps",
    "PREG": "coverage.methods.preg",
    "Fit": "coverage.fit",
    "compare": "coverage.comparison",
    "differences": "coverage.comparison",
    "save": "report.saving",
    "write_report": "report.writing",
    "estimate_dependence": "models.dependence",
    "adjusted_table": "models.dependence",
    "estimate_households": "models.households",
    "estimate_indirect": "models.indirect",
    "content_error": "models.content",
    "simulate": "notebook.simulations",
    "components_table": "coverage.tables.components",
    "correction_factors": "coverage.tables.factors",
    "fay_herriot_table": "coverage.tables.fay_herriot",
    "GREG": "coverage.methods.preg",
    "PenalisedGREG": "coverage.methods.preg",
    "DSP": "coverage.methods.preg",
    "DSPY": "coverage.methods.preg",
    "weights_table": "coverage.tables.weights",
    "InputError": "problems",
    "DSEWarning": "problems",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("dse-dashboard")
    if name == "models":
        return importlib.import_module("dse.models")
    if name not in _HOMES:
        raise AttributeError(f"module 'dse' has no attribute '{name}'")
    return getattr(importlib.import_module(f"dse.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "models"]
