"""Whatever shape a survey is kept in, and whichever way it comes in, it gives the same numbers."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dse
from dse.intake import large_census
from dse.intake.loading import from_sources
from dse.narrative.study_summary import row_accounts
from dse.reading import Source
from dse.spec.study_file import parse_spec, toml_text
from tests.intake import shapes
from tests.intake.shapes import SHAPES, census_of, everyone, figures, tidy

each_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)


def written(office, folder, **options):
    description = copy.deepcopy(office.description)
    for name, frame in office.frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False, **options)
        if name in description:
            description[name]["file"] = f"{name}.csv"
            for join in description[name].get("join", ()):
                join["file"] = join["file"].removesuffix(".csv") + ".csv"
    for name, labels in description.get("labels", {}).items():
        description["labels"][name] = {str(code): label for code, label in labels.items()}
    (folder / "study.toml").write_text(toml_text(description), encoding="utf-8")
    return folder / "study.toml"


@each_shape
@settings(max_examples=2)
@given(st.integers(0, 10_000))
def test_a_shape_gives_the_tidy_numbers_and_accounts_for_every_row(shape, seed):
    persons = everyone(seed)
    office = tidy(persons, census_of(persons, seed))
    study = shape(office, persons).study()
    np.testing.assert_allclose(figures(study), figures(office.study()), rtol=1e-9)
    for _, lines in row_accounts(study).groupby("table"):
        came = lines["outcome"].str.match("Read|Added")
        assert lines.loc[came, "rows"].sum() == lines.loc[~came, "rows"].sum()


@each_shape
def test_every_route_gives_the_same_numbers(shape, tmp_path, monkeypatch):
    persons = everyone(3)
    office = shape(tidy(persons, census_of(persons, 3)), persons)
    path = written(office, tmp_path, sep=";", decimal=",")
    uploads = {file.name.upper(): Source(file.name.upper(), file.read_bytes()) for file in tmp_path.iterdir()}
    studies = {"frames": office.study(), "files": dse.load(path)}
    studies["uploads"] = from_sources(parse_spec(path.read_bytes(), path.name), uploads)
    if shape is not shapes.as_cross_tab:  # labels that stand once need their rows in order
        monkeypatch.setitem(large_census.STREAM_FROM, "text", 0)
        studies["stream"] = dse.load(path)
        assert studies["stream"].files["census"].repeats is not None
    for route in studies.keys() - {"uploads"}:
        dse.save(studies[route].with_settings(estimation={"methods": ["ps"]}), tmp_path / "saved.dse")
        studies[f"saved {route}"] = dse.load(tmp_path / "saved.dse")
    expected = figures(studies["frames"])
    for route, study in studies.items():
        np.testing.assert_allclose(figures(study), expected, rtol=1e-9, err_msg=route)


@pytest.mark.parametrize("shape", [shapes.as_match_list, shapes.as_flags], ids=lambda shape: shape.__name__)
def test_a_match_list_has_unresolved_cases_and_movers_as_two_samples_do(shape):
    persons, random = everyone(5, clusters=30), np.random.default_rng(5)
    persons["mover"] = random.choice(["non-mover", "in-mover", "out-mover"], len(persons), p=[0.8, 0.1, 0.1])
    for side in ("survey", "census"):
        persons.loc[random.random(len(persons)) < 0.03, "result"] = f"{side} unresolved"
    office = tidy(persons, census_of(persons, 5))
    expected = office.changed({"p_sample": {"mover": "mover"}}).study()
    study = shape(office, persons).changed({"match_list": {"mover": "mover"}}).study()
    assert len(study.design.adjustments) == 3
    np.testing.assert_allclose(figures(study), figures(expected), rtol=1e-9)


def test_every_method_and_its_curves_work_in_bands_as_on_their_middles():
    office = shapes.office()
    study = shapes.as_wide_in_two(office).study()
    middles = {role: frame.assign(age=frame["age"] // 5 * 5 + 2) for role, frame in office.frames.items()}
    settings = {"lr": {"knots": {"age": [30]}}, "preg": {"cuts": {"age": [15, 30, 50]}}}
    expected = office.changed(settings, **middles).study()
    np.testing.assert_allclose(figures(study.with_settings(**settings), None), figures(expected, None), rtol=1e-5)
    assert dse.LocalPS().fit(study).curves("age")["position"].unique().tolist() == list(range(2, 70, 5))
    assert dse.PREG().fit(study).settings["cuts"] == {"age": [5, 10, 20, 30, 50]}
    assert dse.PS().fit(study).table("age", cuts={"age": [15, 65]})["age"].tolist() == ["0–14", "15–64", "65+"]
    with pytest.raises(dse.InputError, match="a cut at 18 would split"):
        dse.PS(cuts={"age": [18]}).fit(study)
