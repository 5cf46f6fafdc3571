"""Outlines of areas, and which of a study's labels each belongs to."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from dse.arrays import Floats
from dse.locations import DATA
from dse.problems import refuse

MOST_BYTES = 30_000_000
_CODED_AS_FIPS = re.compile(r"fips|^state ?fp", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Shape:
    names: dict[str, str]  # by property
    polygons: list[list[Floats]]  # outer ring first; rings run clockwise and holes the other way, as Plotly needs

    @property
    def centre(self) -> Floats:
        """The centroid of the largest part."""
        ring = max((polygon[0] for polygon in self.polygons), key=lambda ring: abs(_crosses(ring).sum()))
        crosses = _crosses(ring)
        return crosses @ (ring[:-1] + ring[1:]) / (3 * crosses.sum()) if crosses.sum() else ring.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Outlines:
    shapes: list[Shape]
    united_states: bool = False

    def match(self, labels: Sequence[str]) -> dict[str, Shape]:
        """By whichever property matches the most labels. A name that is not unique, on either side, matches nothing."""
        wanted = Counter(map(_key, labels))
        best: dict[str, Shape] = {}
        for name in dict.fromkeys(name for shape in self.shapes for name in shape.names):
            keys = [_key(shape.names.get(name, "")) for shape in self.shapes]
            uses = Counter(keys)
            unique = {key: shape for key, shape in zip(keys, self.shapes, strict=True) if uses[key] == wanted[key] == 1}
            if len(unique) > len(best):
                best = {label: unique[_key(label)] for label in labels if _key(label) in unique}
        return best


def _key(label: str) -> str:
    """Case, accents, punctuation and leading zeros make no difference."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", label.casefold()) if letter.isalnum())
    return letters.lstrip("0") if letters.isdigit() else letters


def _crosses(ring: Floats) -> Floats:
    return ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]


@cache
def us_states() -> Outlines:
    return Outlines(read_outlines((DATA / "maps" / "us-states.json").read_bytes(), "us-states.json").shapes, True)


def recognised_outlines(column: str, labels: Sequence[str]) -> Outlines | None:
    """The US states, where the labels are theirs. Areas numbered 1, 2, 3 are not taken for FIPS codes."""
    matched = us_states().match(labels)
    numbered = all(label.isdigit() for label in labels)
    # FIPS skips 03, 07 and 14, so a dozen codes that all match are no coincidence.
    convincing = _CODED_AS_FIPS.search(column) or len(matched) >= max(12, len(labels) - 1)
    return us_states() if len(matched) > max(len(labels) / 2, 1) and (convincing or not numbered) else None


def read_outlines(content: bytes, file: str) -> Outlines:
    remedy = "Export the areas as GeoJSON polygons in longitude and latitude (WGS 84)."
    if len(content) > MOST_BYTES:
        raise refuse("map-file", f"A map may have {MOST_BYTES // 10**6} MB.", "Simplify the outlines.", file)
    try:
        shapes = [shape for feature in json.loads(content)["features"] if (shape := _shape(feature))]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise refuse("map-file", "This is not a GeoJSON feature collection.", remedy, file) from None
    if not shapes:
        raise refuse("map-file", "The file holds no polygon.", remedy, file)
    rings = [ring for shape in shapes for polygon in shape.polygons for ring in polygon]
    if not all((np.abs(ring) <= (360, 90)).all() for ring in rings):
        raise refuse("map-file", "The coordinates are not degrees.", remedy, file)
    return Outlines(shapes)


def _shape(feature: dict[str, Any]) -> Shape | None:
    geometry = feature.get("geometry") or {}
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        return None
    parts = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    polygons = [[_wound(ring, clockwise=not place) for place, ring in enumerate(part)] for part in parts if part]
    properties = (feature.get("properties") or {}) | ({"feature id": feature["id"]} if "id" in feature else {})
    names = {name: f"{value:.15g}" if isinstance(value, float) else str(value) for name, value in properties.items()}
    return Shape(names, polygons) if polygons else None


def _wound(points: list[list[float]], *, clockwise: bool) -> Floats:
    ring = np.array([point[:2] for point in [*points, points[0]]], dtype=np.float64)
    ring = ring[np.append(True, np.diff(ring, axis=0).any(axis=1))]
    unwrapped = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    return ring if (_crosses(unwrapped).sum() < 0) == clockwise else ring[::-1]
