"""Bands, scope and a population that the survey does not cover."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dse
from dse.intake.shaping.band_labels import Band, band_of, bands_of, is_not_stated
from dse.narrative.scope import scope_sentences
from tests.intake import shapes
from tests.intake.shapes import figures
from tests.studies import EXAMPLES, codes, parts_of


@pytest.mark.parametrize(
    ("band", "labels"),
    [
        (
            Band(5, 10),
            [
                "5-9",
                "05_09",
                "5 to 9 years",
                "De 5 a 9 años",
                "5 à 9 ans",
                "Y5T9",
                "[5,10)",
                "5 to under 10",
                "Age 5 – 9",
            ],
        ),
        (
            Band(80, np.inf),
            ["80+", "80 years and over", "80 y más", "80 ans et plus", "80 anos ou mais", "Y_GE80", "80_plus", ">79"],
        ),
        (Band(0, 5), ["Under 5", "<5", "Menos de 5 años", "Moins de 5 ans", "4 and under"]),
        (None, ["9-5", "adult", "5-Sep", "2020-01-05", ""]),
    ],
)
def test_band_labels(band, labels):
    assert [band_of(label) for label in labels] == [band] * len(labels)


def test_bands_are_read_as_a_set():
    assert list(bands_of(["0-5", "5-10", "over 10"]).values()) == [Band(0, 5), Band(5, 10), Band(10, np.inf)]
    assert bands_of(["70-79", "over 80"])["over 80"].low == 80
    assert all(map(is_not_stated, ["Age not stated", "Unknown", "No especificado", "Non déclaré", "Idade ignorada"]))


@settings(max_examples=200)
@given(
    st.lists(
        st.lists(st.sampled_from([*"0159-+<[), ._", "to", "y", "under", "años", "٣", "9" * 30]), max_size=6).map(
            "".join
        )
    )
)
def test_any_labels_give_bands_that_end_after_they_start(labels):
    assert all(band.low < band.end for band in bands_of(labels).values())


def with_census_rows(office, *rows):
    census = office.frames["census"]
    return office.changed(census=pd.concat([census, pd.DataFrame(rows, columns=census.columns)], ignore_index=True))


def test_an_age_not_stated_is_spread_over_the_same_province_and_sex():
    office = shapes.in_bands(shapes.office())
    study = with_census_rows(office, ("North", "Male", "Age not stated", 1000)).study()
    census = office.frames["census"].astype({"count": float})
    own = (census["province"] == "North") & (census["sex"] == "Male")
    census.loc[own, "count"] *= 1 + 1000 / census.loc[own, "count"].sum()
    np.testing.assert_allclose(figures(study), figures(office.changed(census=census).study()))
    assert "not-stated" in codes(study.problems)


def test_a_band_over_narrower_ones_is_a_subtotal_only_if_they_add_up_to_it():
    office = shapes.in_bands(shapes.office())
    census = office.frames["census"]
    working = census.loc[census["age"].str.match("15|30"), "count"].sum()
    study = with_census_rows(office, ("North", "Male", "15-49", working)).study()
    assert study.census.count.sum() == census["count"].sum()
    with pytest.raises(dse.InputError, match="'15-49' overlaps"):
        with_census_rows(office, ("North", "Male", "15-49", 100)).study()
    with pytest.raises(dse.InputError, match="'5-Sep' cannot be read"):
        with_census_rows(office, ("North", "Male", "5-Sep", 100)).study()


@pytest.mark.parametrize("scope", [{}, {"age": [15, 120]}])
def test_a_missing_code_vanishes_neither_into_the_open_band_nor_out_of_scope(scope):
    office = shapes.in_bands(shapes.office()).changed({"scope": scope or None})
    p_sample = office.frames["p_sample"]
    with pytest.raises(dse.InputError, match="999"):
        office.changed(p_sample=p_sample.assign(age=p_sample["age"].mask(p_sample.index < 6, 999))).study()


@pytest.mark.parametrize("shape", [shapes.with_own_names, shapes.in_bands], ids=lambda shape: shape.__name__)
def test_a_scope_gives_the_figures_of_its_rows_alone(shape):
    office = shapes.office()
    study = shape(office).changed({"scope": {"age": [15, 120], "province": ["north", "West"]}}).study()
    inside = {role: frame.query("age >= 15 and province != 'South'") for role, frame in office.frames.items()}
    expected = office.changed(**inside).study()
    np.testing.assert_allclose(figures(study), figures(expected), rtol=1e-9)
    assert study.design.degrees_of_freedom() == expected.design.degrees_of_freedom()
    assert scope_sentences(study) == ["All figures are for age 15 to 120; province north and West."]


def test_a_scope_keeps_the_clusters_that_have_no_one_in_it():
    office = shapes.office().changed({"census": None, "ps": {"strata": ["sex"]}}, census=None)
    frames = {role: frame[(frame["sex"] == "Male") | (frame["cluster"] > 106)] for role, frame in office.frames.items()}
    office = office.changed(**frames)
    np.testing.assert_allclose(
        figures(office.changed({"scope": {"sex": "Female"}}).study())[0], figures(office.study())[1]
    )


@pytest.mark.parametrize(
    ("scope", "complaint"),
    [({"age": [18, 120]}, "would split"), ({"age": [0, 60]}, "would split"), ({"sex": ["Men"]}, "no file has")],
)
def test_a_scope_that_the_data_cannot_give_is_refused(scope, complaint):
    with pytest.raises(dse.InputError, match=complaint):
        shapes.in_bands(shapes.office()).changed({"scope": scope}).study()


def test_an_age_not_stated_is_in_scope_as_often_as_the_others():
    office = shapes.in_bands(shapes.office())
    census = office.frames["census"]
    adults = census.loc[census["age"] != "0-14", "count"].sum()
    study = (
        with_census_rows(office, ("North", "Male", "Not stated", 1000)).changed({"scope": {"age": [15, 120]}}).study()
    )
    assert study.census.count.sum() == pytest.approx(adults * (1 + 1000 / census["count"].sum()))


def test_a_count_across_the_scopes_boundary_is_a_miss_on_one_side_and_an_error_on_the_other():
    description, frames = parts_of(EXAMPLES / "times-counted")
    persons, census = frames["p_sample"], frames["census"]
    persons.loc[persons["age"].between(16, 19) & (persons["times_counted"] > 0), "census_age"] = 35 - persons["age"]
    study = dse.from_frames(description | {"scope": {"age": [18, 120]}}, **frames)
    should = persons["weight"] @ (persons["should_count"] * (persons["age"] >= 18))
    counted = persons["weight"] @ (persons["times_counted"] * (persons["census_age"] >= 18))
    expected = census.loc[census["age"] >= 18, "count"].sum() * should / counted
    assert dse.PS(strata=[]).fit(study).table()["estimate"][0] == pytest.approx(expected)


def test_an_unadjusted_population_is_added_as_counted_by_every_method():
    office = shapes.office()
    census = office.frames["census"]
    barracks = census.query("sex == 'Male' and age == 20").assign(count=500, kind="barracks")
    study = office.changed(
        {"census": {"unadjusted": {"kind": "barracks"}}}, census=pd.concat([census.assign(kind="home"), barracks])
    ).study()
    methods = ["ps", "lr", "preg"]
    added = figures(study, methods)[:, :3] - figures(office.study(), methods)[:, :3]
    np.testing.assert_allclose(added, [[1500, 1500, 0]] * 3 + [[0, 0, 0], [1500, 1500, 0]] * 3, atol=1e-5)


def test_no_decimal_is_a_band():
    assert not any(band_of(f"{tenths / 10}").is_range for tenths in range(2000))


def test_the_unadjusted_may_lack_a_covariate():
    office = shapes.office()
    census = office.frames["census"].assign(kind="home")
    barracks = census.head(1).assign(kind="barracks", sex=None, count=40)
    section = {"count": "count", "unadjusted": {"kind": ["barracks"]}}
    study = office.changed({"census": section}, census=pd.concat([census, barracks])).study()
    totals = [dse.PS().fit(one).table()["estimate"].iloc[0] for one in (study, office.study())]
    assert totals[0] == pytest.approx(totals[1] + 40)
