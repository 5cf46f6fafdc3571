"""When the assumptions fail: dependent lists, whole households missed, and frames that list something else."""

import importlib
from types import ModuleType

__all__ = ["content", "dependence", "households", "indirect"]


def __getattr__(name: str) -> ModuleType:
    """Each model is imported on first use, so that `dse.models.households` works after a bare `import dse`."""
    if name not in __all__:
        raise AttributeError(f"module 'dse.models' has no attribute '{name}'")
    return importlib.import_module(f"dse.models.{name}")


def __dir__() -> list[str]:
    return __all__
