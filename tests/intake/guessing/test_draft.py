"""The guesser, on one survey kept in many ways. A draft needs no edit, or else asks."""

import re
import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake.guessing.carrying import KEEP_TUNING, answers_of
from dse.intake.guessing.draft import draft
from dse.intake.guessing.files import glances_at
from dse.intake.guessing.glance import Glance
from dse.intake.loading import from_tables, rebuilt
from dse.reading import Table
from dse.spec.study_file import checked, describe
from dse.spec.study_spec import Spec
from tests.intake import shapes
from tests.studies import EXAMPLES, loaded, numbers, real_data, run

PERSONS = shapes.everyone(2, clusters=24)
OFFICE = shapes.tidy(PERSONS, shapes.census_of(PERSONS, 2))


def glances(**frames):
    return {name: Glance(Table.from_frame(frame, name)) for name, frame in frames.items()}


def study_of(drafted):
    assert [question.key for question in drafted.questions] == [] and not drafted.problems
    return from_tables(checked(Spec, drafted.description), drafted.tables)


def by_sex(study):
    return np.sort(numbers(dse.PS(strata=["sex"], min_sample=0).fit(study).table("sex")), axis=0)


@cache
def right_by_sex():
    return by_sex(OFFICE.study())


def assert_right(drafted):
    study = study_of(drafted)
    np.testing.assert_allclose(by_sex(study), right_by_sex(), rtol=1e-9)
    assert study.spec.covariates.continuous == ("age",) and len(study.spec.covariates.shared) == 3
    assert [problem for problem in study.problems if problem.severity == "warning"] == []


@pytest.mark.parametrize(
    "shape",
    [
        shapes.as_links,
        shapes.with_design_apart,
        shapes.as_cross_tab,
        shapes.as_wide_in_two,
        shapes.with_nation,
        shapes.with_coded_totals,
    ],
    ids=lambda shape: shape.__name__,
)
def test_a_shape_is_recognised(shape):
    assert_right(draft(glances(**shape(OFFICE, PERSONS).frames), {}))


NAMES = ["province", "sex", "age", "cluster", "stratum", "weight", "result", "count"]
OFFICES = {
    "French": (
        ["RÉGION", "SEXE", "ÂGE", "GRAPPE", "STRATE", "POIDS", "RESULTAT", "EFFECTIF"],
        ["Apparié", "Enquête seulement", "Recensement seulement", "Erroné"],
    ),
    "Portuguese": (
        ["UF", "SEXO", "IDADE", "SETOR", "ESTRATO", "PESO", "SITUAÇÃO", "POPULAÇÃO"],
        ["Pareado", "Somente pesquisa", "Somente censo", "Errôneo"],
    ),
    "Spanish": (
        ["DPTO", "SEXO", "EDAD", "CONGLOMERADO", "ESTRATO", "FEXP", "COTEJO", "PERSONAS"],
        ["Emparejado", "Solo encuesta", "Solo censo", "Duplicado"],
    ),
    "no names": ([f"V{number}" for number in range(8)], ["Matched", "Survey only", "Census only", "Erroneous"]),
}


@pytest.mark.parametrize("language", OFFICES)
def test_a_match_list_in_other_words(language):
    names, words = OFFICES[language]
    names, words = (
        dict(zip(NAMES, names, strict=True)),
        dict(zip(["matched", "survey only", "census only", "erroneous"], words, strict=True)),
    )
    listed = PERSONS.assign(result=PERSONS["result"].map(words)).rename(columns=names)
    listed.insert(0, "line", range(1, len(listed) + 1))
    census = OFFICE.frames["census"].rename(columns=names)
    drafted = draft(glances(a=listed, b=census.rename(columns={"V0": "Place", "V2": "Age"})), {})
    assert drafted.description["match_list"].keys() >= {"status", "weight", "cluster", "stratum"}
    assert_right(drafted)


def test_a_column_called_missed_is_read_the_other_way_round():
    p_sample = OFFICE.frames["p_sample"]
    assert_right(
        draft(
            glances(
                **OFFICE.frames | {"p_sample": p_sample.assign(missed=1 - p_sample["match"]).drop(columns="match")}
            ),
            {},
        )
    )


def test_a_match_list_of_bare_codes_is_not_taken_for_a_p_sample():
    codes = {"matched": 1, "survey only": 2, "census only": 3, "erroneous": 4}
    tables = glances(
        results=PERSONS.assign(match_status=PERSONS["result"].map(codes)).drop(columns="result"),
        census=OFFICE.frames["census"],
    )
    assert [(one.key, one.value) for one in draft(tables, {}).questions] == [(("role", "results"), None)]
    answers = {("role", "results"): "match_list"}
    asked = draft(tables, answers).questions
    assert [one.title for one in asked] == [
        f"{code}: {(PERSONS['result'] == result).sum()} rows" for result, code in codes.items()
    ]
    assert_right(draft(tables, answers | {one.key: result for one, result in zip(asked, codes, strict=True)}))


def test_splinks_candidate_pairs_need_a_threshold():
    frames = shapes.as_links(OFFICE).frames
    unlinked = frames["p_sample"]["id"][~frames["p_sample"]["id"].isin(frames["links"]["id_l"])]
    weak = pd.DataFrame(
        {"id_l": unlinked[:20], "id_r": frames["links"]["id_r"][:20].to_numpy(), "match_probability": 0.2}
    )
    tables = glances(**frames | {"links": pd.concat([frames["links"].assign(match_probability=0.99), weak])})
    assert [one.key for one in draft(tables, {}).questions] == [("links", "threshold")]
    assert_right(draft(tables, {("links", "threshold"): 0.5}))


def test_row_numbers_and_what_repeats_the_lists_are_no_covariates():
    frame = pd.DataFrame({"list1": [1, 1, 0] * 6, "list2": [1, 0, 1] * 6, "seen": ["both", "a", "b"] * 6, "freq": 40})
    drafted = draft(glances(lists=frame.assign(X=range(1, 19), sex=list("FM") * 9)), {})
    assert drafted.description["covariates"] == {"categorical": ["sex"]}


@pytest.mark.parametrize("example", ["match-list", "links", "histories", "times-counted", "australia"])
def test_an_examples_files_alone_give_its_estimate(example, tmp_path):
    result = run("draft", *(EXAMPLES / example).glob("*.csv"), "--out", tmp_path / "study.toml")
    assert result.exit_code == 0 and "QUESTION" not in (tmp_path / "study.toml").read_text()
    written = loaded(EXAMPLES / example)
    if written.dwellings:  # a draft uses every variable that both tables of dwellings have
        description = describe(written.spec)
        description["dwellings"]["broad"].insert(0, "state")
        written = rebuilt(written, description)
    np.testing.assert_allclose(by_sex(dse.load(tmp_path / "study.toml")), by_sex(written), rtol=1e-9)


def test_a_draft_is_refused_until_its_questions_are_answered(tmp_path):
    frames = OFFICE.frames | {
        "p_sample": OFFICE.frames["p_sample"].assign(match=lambda one: 2 - one["match"].astype(int))
    }
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    path = tmp_path / "study.toml"
    assert "To answer" in run("draft", *tmp_path.glob("*.csv"), "--out", path).stderr
    assert run("draft", *tmp_path.glob("*.csv"), "--out", path).exit_code == 2
    text = path.read_text()
    assert "status_codes" not in tomllib.loads(text)["p_sample"]
    for answer in (r'status_codes.match."1" = 1', r'status_codes.match."2" = 0'):
        with pytest.raises(dse.InputError, match=r"p_sample.status_codes.match.2' is still open"):
            dse.load(path)
        text = re.sub(f"# ({answer})", r"\1", text)
        path.write_text(text)
    np.testing.assert_allclose(by_sex(dse.load(path)), by_sex(OFFICE.study()))


def test_the_methods_settings_go_to_another_sample_only_if_the_analyst_says_so():
    settings = {"lr": {"knots": {"age": [20, 40]}}, "estimation": {"lead": "lr", "level": 0.9}}
    study = OFFICE.changed(settings).study()
    tables = glances(**OFFICE.frames | {"p_sample": OFFICE.frames["p_sample"].iloc[::2]})
    carried = answers_of(study, tables)
    assert [question.key for question in draft(tables, carried).questions] == [KEEP_TUNING]
    kept, afresh = (study_of(draft(tables, carried | {KEEP_TUNING: keep})).spec for keep in (True, False))
    assert (kept.lr.knots, kept.estimation.lead, kept.estimation.level) == ({"age": (20, 40)}, "lr", 0.9)
    assert (afresh.lr.knots, afresh.estimation.lead, afresh.estimation.level) == (None, None, 0.9)


@pytest.mark.parametrize("roles", [["p_sample"], ["p_sample", "e_sample"]])
def test_an_area_that_is_made_the_stratum_stays_an_area(roles):
    tables = glances(**OFFICE.frames)
    before = draft(tables, {}).description["covariates"]
    after = draft(tables, {(role, "stratum"): "province" for role in roles}).description
    assert "province" in before["areas"] and after["covariates"] == before
    assert all(after[role]["stratum"] == "province" for role in roles)


def test_settings_outlast_a_replaced_file_as_far_as_they_apply():
    frames = OFFICE.frames | {
        "p_sample": OFFICE.frames["p_sample"].assign(went=lambda one: np.where(one["age"] % 7, "stays", "left"))
    }
    settings = {
        "p_sample": {"mover": "went", "mover_codes": {"stays": "non-mover", "left": "out-mover"}},
        "practice": {"movers": "A"},
        "local_ps": {"p": {"age": 9.0, "sex": 0.7}},
        "lr": {"terms": ["age"]},
    }
    study = OFFICE.changed(settings, **frames).study()
    again = study_of(draft(tables := glances(**frames), answers_of(study, tables))).spec
    assert (again.p_sample.mover_codes, again.practice, again.ps, again.local_ps) == (
        study.spec.p_sample.mover_codes,
        study.spec.practice,
        study.spec.ps,
        study.spec.local_ps,
    )

    tables = glances(
        **frames | {"census": frames["census"].groupby(["province", "age"], as_index=False)["count"].sum()}
    )
    drafted = draft(tables, answers_of(study, tables) | {("partner", "census", "sex"): None})
    spec = study_of(drafted).spec
    assert set(drafted.lapsed) == {"ps.strata", "local_ps.p.sex"}
    assert (spec.local_ps.p, spec.lr.terms, spec.ps.cuts, spec.practice.movers) == (
        {"age": 9.0},
        ("age",),
        {"age": (15, 30, 50)},
        "A",
    )


def survey_of(population, **levels):
    random, size = np.random.default_rng(4), 3000
    frame = pd.DataFrame({name: random.choice(values, size) for name, values in levels.items()})
    return frame.assign(age=random.integers(0, 86, size), matched=random.random(size) < 0.95, weight=population / size)


def test_goas_table_comes_to_its_published_totals():
    path = real_data("census-tables", "DDW-3000C-14.xls")
    survey = survey_of(
        1_500_000, district=["North Goa", "South Goa"], sex=["Male", "Female"], residence=["Rural", "Urban"]
    )
    fit = dse.LR().fit(study_of(draft(glances(survey=survey) | glances_at([path], path.parent), {})))
    counts = [fit.table(by)["census"].round().tolist() for by in (None, "sex", "residence")]
    assert counts == [[1_458_545], [719_405, 739_140], [551_731, 906_814]]
    assert fit.table("district")["district"].tolist() == ["North Goa", "South Goa"]
    assert fit.table()["undercount_pct"][0] == pytest.approx(5, abs=1)


def test_the_us_table_comes_to_its_published_total():
    path = real_data("census-tables", "sc-est2024-agesex-civ.csv")
    survey = survey_of(335e6, state=pd.read_csv(path)["NAME"].unique()[1:], sex=["Male", "Female"])
    tables = glances(survey=survey) | glances_at([path], path.parent)
    answers = {("census", "count"): "ESTBASE2020_CIV"}
    assert next(iter(draft(tables, {}).questions)).key in answers
    answers |= {("labels", "sex", "1"): "Male", ("labels", "sex", "2"): "Female"}
    table = dse.PS().fit(study_of(draft(tables, answers))).table()
    assert table["census"][0] == 330_399_333 and table["undercount_pct"][0] == pytest.approx(5, abs=1)
