"""GeoJSON to shapes. Any bytes give shapes or an `InputError`."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from dse.arrays import Floats
from dse.problems import refuse

MOST_BYTES = 30_000_000
FEATURE_ID = "feature id"  # the name under which a feature's own `id` joins its properties
_MOST_DEGREES = (360, 90)  # Pacific maps run their longitudes from 0 to 360
_REMEDY = "Export the areas as GeoJSON polygons in longitude and latitude (WGS 84)."


@dataclass(frozen=True, eq=False)
class Shape:
    names: dict[str, str]  # by property
    polygons: list[list[Floats]]  # outer ring first; rings run clockwise and holes the other way, as Plotly needs
    row: int  # its place among the file's features, from 0

    @property
    def centre(self) -> Floats:
        """The centroid of the largest part."""
        ring = max((polygon[0] for polygon in self.polygons), key=lambda ring: abs(_shoelace_terms(ring).sum()))
        terms = _shoelace_terms(ring)
        if terms.sum() == 0:
            return ring.mean(axis=0)
        return terms @ (ring[:-1] + ring[1:]) / (3 * terms.sum())


class _NotDegreesError(Exception):
    """Coordinates in metres, say."""


def read_shapes(content: bytes, file: str) -> list[Shape]:
    if len(content) > MOST_BYTES:
        raise refuse("map-file", f"A map may have {MOST_BYTES // 10**6} MB.", "Simplify the outlines.", file)
    try:
        features = json.loads(content)["features"]
        shapes = [shape for row, feature in enumerate(features) if (shape := _shape(feature, row))]
    except UnicodeDecodeError:
        raise refuse("map-file", "This is not a GeoJSON file in UTF-8.", _REMEDY, file) from None
    except (_NotDegreesError, OverflowError):
        raise refuse("map-file", "The coordinates are not degrees.", _REMEDY, file) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise refuse("map-file", "This is not a GeoJSON feature collection.", _REMEDY, file) from None
    if not shapes:
        raise refuse("map-file", "The file holds no polygon.", _REMEDY, file)
    return shapes


def _shape(feature: dict[str, Any], row: int) -> Shape | None:
    polygons = [
        [_wound(outer, clockwise=True), *(_wound(hole, clockwise=False) for hole in holes)]
        for outer, *holes in filter(None, _polygons(feature.get("geometry") or {}))
    ]
    if not polygons:
        return None
    properties = dict(feature.get("properties") or {})
    if "id" in feature:
        properties[FEATURE_ID] = feature["id"]
    names = {_text(name): _text(value) for name, value in properties.items() if isinstance(value, str | int | float)}
    return Shape(names, polygons, row)


def _polygons(geometry: dict[str, Any]) -> list[Any]:
    match geometry.get("type"):
        case "Polygon":
            return [geometry["coordinates"]]
        case "MultiPolygon":
            return list(geometry["coordinates"])
        case "GeometryCollection":
            return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    return []


def _text(value: str | float) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    # JSON can spell half a surrogate pair, which no page or file could show.
    return str(value).encode(errors="replace").decode()


def _wound(points: list[list[float]], *, clockwise: bool) -> Floats:
    """A closed ring without heights or repeated points."""
    ring = np.array([(float(point[0]), float(point[1])) for point in [*points, points[0]]])
    if not (np.abs(ring) <= _MOST_DEGREES).all():
        raise _NotDegreesError
    moves = np.diff(ring, axis=0).any(axis=1)
    ring = ring[np.append(True, moves)]
    # A ring across the date line jumps by 360 degrees, which would reverse its area's sign.
    unwrapped = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    is_clockwise = _shoelace_terms(unwrapped).sum() < 0
    return ring if is_clockwise == clockwise else ring[::-1]


def _shoelace_terms(ring: Floats) -> Floats:
    """They add up to twice the ring's area, which is negative if it runs clockwise."""
    return ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]
