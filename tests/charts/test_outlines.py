import json

import numpy as np
import pandas as pd
import pytest

import dse
from dse.charts.area_map import area_map
from dse.charts.outlines import read_outlines, recognised_outlines, us_states


def square(name, x, size=1):
    ring = [[x, 0], [x + size, 0], [x + size, size], [x, size], [x, 0]]
    return {
        "type": "Feature",
        "properties": {"kind": "area", "nom": name},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


@pytest.mark.parametrize("labels", [["texas", "NEW YORK"], ["TX", "ny"], ["48", "036"]])
def test_states_by_name_abbreviation_or_fips(labels):
    assert [shape.names["name"] for shape in recognised_outlines("fips", labels).match(labels).values()] == [
        "Texas",
        "New York",
    ]


@pytest.mark.parametrize("labels", [[f"{n:02}" for n in range(1, 9)], ["NSW", "WA", "VIC"], ["Georgia"]])
def test_other_areas_are_not_taken_for_states(labels):
    assert recognised_outlines("state", labels) is None


def test_all_the_fips_codes_need_no_hint():
    assert recognised_outlines("area", [shape.names["fips"] for shape in us_states().shapes]) is us_states()


def test_uploaded_outlines_match_by_their_best_property_and_run_clockwise():
    shapes = read_outlines(collection(square("Île", 0), square("Sud", 2)), "map.json").match(["ile", "Sud", "Nord"])
    assert list(shapes) == ["ile", "Sud"]
    np.testing.assert_allclose(shapes["Sud"].centre, [2.5, 0.5])
    assert shapes["ile"].polygons[0][0][1].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"a,b", "not a GeoJSON"), (collection(), "no polygon"), (collection(square("a", 5e5)), "not degrees")],
)
def test_bad_outlines_are_refused(content, message):
    with pytest.raises(dse.InputError, match=message):
        read_outlines(content, "map.json")


def test_the_scale_is_centred_on_zero_and_unsure_states_are_marked():
    table = pd.DataFrame({"state": ["Ohio", "Utah"], "undercount_pct": [3, -0.5], "undercount_pct_se": 0.5})
    table = table.assign(undercount_pct_low=[2, -1.5], undercount_pct_high=[4, 0.5])
    areas, marks = area_map(table, "state", us_states().match(table["state"]), united_states=True).data
    assert (areas.zmin, areas.zmax, marks.customdata) == (-3, 3, (1,))
