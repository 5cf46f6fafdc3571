"""The setting of those experiments that can try each basis."""

from typing import Any, get_args

from dse.simulation.experiment import setting
from dse.spec.method_sections import Basis


def basis_setting(default: Basis) -> Any:
    help_text = "What the tables rest on. Pages and reports use auto; the papers, and commands by default, the model."
    return setting(default, "Basis", help_text, get_args(Basis))
