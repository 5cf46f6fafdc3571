"""The controls for each method's settings. A form shows the settings in force and returns the section to save."""

from collections.abc import Callable, Mapping
from typing import Any

from dse.study.study import Study
from dse.ui.method_forms import preg, rates

Form = Callable[[Study, Mapping[str, Any]], dict[str, Any]]
FORMS: dict[str, Form] = {"ps": rates.ps, "lr": rates.lr, "local_ps": rates.local_ps, "preg": preg.preg}
