import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dse
from dse.charts.area_map import area_map
from dse.charts.outlines import read_outlines, recognised_outlines, us_states
from dse.narrative.conventions import USUAL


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
    areas, marks = area_map(table, "state", us_states().match(table["state"]), USUAL, united_states=True).data
    assert (areas.zmin, areas.zmax, marks.customdata) == (-3, 3, (1,))
    table.loc[0, ["undercount_pct_se", "undercount_pct_low", "undercount_pct_high"]] = np.nan
    areas, marks = area_map(table, "state", us_states().match(table["state"]), USUAL, united_states=True).data
    assert marks.customdata == (0, 1)
    assert "no interval" in areas.hovertext[0]


def outlines(**properties):
    """One square for each value of the properties."""
    rows = [dict(zip(properties, values, strict=True)) for values in zip(*properties.values(), strict=True)]
    return read_outlines(collection(*(square("", x) | {"properties": row} for x, row in enumerate(rows))), "map.json")


NAMES = ["Capital", "Northern", "Victoria"]
NUMBERS = ["1", "2", "3"]


@pytest.mark.parametrize(
    "counter", [{"OBJECTID": [1, 2, 3]}, {"FID_1": [2, 3, 1]}, {"id": ["1", "2", "3"]}, {"nr": [0, 1, 2]}]
)
def test_a_row_number_joins_only_when_chosen(counter):
    (name,) = counter
    join = outlines(**counter, name=NAMES, STE=[9, 1, 8]).join("state", NUMBERS)
    assert (join.on, join.shapes["1"].names["name"]) == ("STE", "Northern")
    assert "no outline for '2' and '3'" in str(join.problems[0])
    alone = outlines(**counter, name=NAMES)
    assert alone.match(NUMBERS) == {}
    assert "number the rows" in str(alone.join("state", NUMBERS).problems[0])
    assert alone.choosing("state", name).join("state", NUMBERS).shapes["2"].names[name] == "2"


@pytest.mark.parametrize("code", [{"STE_CODE": [1, 2, 3]}, {"PROV": [1, 2, 3]}, {"x": ["01", "02", "03"]}])
def test_codes_in_the_files_order_are_still_codes(code):
    join = outlines(OBJECTID=[3, 1, 2], **code).join("province", NUMBERS)
    assert ([join.on], join.problems) == (list(code), ())


def test_properties_that_disagree_are_not_settled_silently():
    tied = outlines(old=[3, 1, 2], new=[2, 3, 1]).join("state", NUMBERS)
    assert (tied.on, tied.shapes) == (None, {})
    named = outlines(rank=[3, 1, 2], state_no=[2, 3, 1]).join("state", NUMBERS)
    assert named.on == "state_no"
    assert all("different places" in str(join.problems[0]) for join in (tied, named))
    with pytest.raises(dse.InputError, match="Did you mean 'rank'"):
        outlines(rank=[1]).choosing("state", "rnk")


def test_letters_that_unicode_does_not_decompose():
    names = ["Aydın", "İzmir", "Łódzkie", "Trøndelag", "Đà Nẵng", "Þingeyjar", "Næstved", "Hawaiʻi", "Gießen"]  # noqa: RUF001
    labels = ["AYDIN", "Izmir", "Lodzkie", "Trondelag", "Da Nang", "Thingeyjar", "Naestved", "Hawaii", "GIESSEN"]
    assert [shape.names["name"] for shape in outlines(name=names).match(labels).values()] == names


@pytest.mark.parametrize(("label", "other"), [("1.1", "11"), ("1", -1), ("0", None), ("None", None), ("पाली", "पुल")])
def test_different_names_do_not_join(label, other):
    assert outlines(name=["a", other]).match([label]) == {}


def test_an_exact_spelling_settles_names_that_differ_by_an_accent():
    shapes = outlines(name=["Pará", "Para", "Twin", "Twin"]).match(["Para", "Pará", "Twin"])
    assert {label: shape.row for label, shape in shapes.items()} == {"Para": 1, "Pará": 0}


SCALARS = st.sampled_from([None, True, 0, 1, 10**400, 1e308, float("nan"), "", "1", "\ud800", "Polygon"])
KEYS = st.sampled_from(["type", "coordinates", "geometries", "geometry", "properties", "id", "\udc00"])
JUNK = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=6)


def slots(node):
    """Every (container, key) in a JSON value."""
    if isinstance(node, list | dict):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from slots(node[key])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 999), JUNK), max_size=3), st.none() | st.integers(0, 600), st.binary(max_size=2)
)
def test_any_input_gives_a_map_or_an_input_error(changes, cut, inserted):
    nested = square("b", 2)
    nested["geometry"] = {"type": "GeometryCollection", "geometries": [nested["geometry"]]}
    document = {"features": [square("a", 0) | {"id": 1}, nested]}
    for place, junk in changes:
        found = list(slots(document))
        container, key = found[place % len(found)]
        container[key] = junk
    content = json.dumps(document).encode()
    if cut is not None:
        content = content[:cut] + inserted + content[cut + 1 :]
    try:
        read = read_outlines(content, "map.json")
    except dse.InputError:
        assert changes or cut is not None
        return
    join = read.join("area", ["a", "b", "1"])
    assert all(np.isfinite(shape.centre).all() for shape in read.shapes)
    assert json.dumps([join.sentence, [shape.names for shape in read.shapes]], ensure_ascii=False).encode()
