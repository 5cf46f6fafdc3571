"""Controls for survey practice."""

from collections.abc import Mapping
from typing import Any

from dse.study.reading import Table


def choose_practice(description: dict[str, Any], tables: Mapping[str, Table], key: str) -> dict[str, Any]:
    """`description` with the practice settings that the analyst chooses. `tables` are by role."""
    return description
