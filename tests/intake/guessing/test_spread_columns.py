"""Files that spread a status or a weight over several columns, or hold both samples. None may be misread in silence."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake.guessing.carrying import answers_of
from dse.intake.guessing.draft import draft
from dse.intake.guessing.files import glances_at
from tests.intake.guessing.test_draft import OFFICE, PERSONS, assert_right, by_sex, glances, study_of

CENSUS, P_SAMPLE, E_SAMPLE = (OFFICE.frames[role] for role in ("census", "p_sample", "e_sample"))
ERRONEOUS = (PERSONS["result"] == "erroneous").to_numpy()
UNJUDGED = PERSONS.assign(result=PERSONS["result"].mask(ERRONEOUS, "census only"))
EVEN = np.arange(len(PERSONS)) % 2 == 0
OUTSIDERS = PERSONS.iloc[::12].assign(result="survey only")


def listed(frame):
    return {"listed": frame, "census": CENSUS}


def with_outsiders(column, inside, outside):
    return listed(pd.concat([PERSONS.assign(**{column: inside}), OUTSIDERS.assign(**{column: outside})]))


def stacked():
    persons = P_SAMPLE.assign(sample="P", status=P_SAMPLE["match"].map({1: "Matched", 0: "Not matched"}))
    records = E_SAMPLE.assign(sample="E", status=E_SAMPLE["correct"].map({1: "Correct", 0: "Erroneous"}))
    return listed(pd.concat([persons, records]).drop(columns=["match", "correct"]))


def side_by_side():
    result = PERSONS["result"]
    statuses = {
        "p_status": result.map({"matched": "Matched", "survey only": "Not matched"}),
        "e_status": result.map({"matched": "Correct", "census only": "Correct", "erroneous": "Erroneous"}),
    }
    return listed(PERSONS.assign(**statuses).drop(columns="result"))


def with_two_flags():
    wrong, even = E_SAMPLE["correct"] == 0, np.arange(len(E_SAMPLE)) % 2 == 0
    flags = {"erroneous": (wrong & even).astype(int), "duplicate": (wrong & ~even).astype(int)}
    return OFFICE.frames | {"e_sample": E_SAMPLE.assign(**flags).drop(columns="correct")}


def with_districts():
    districts = [
        CENSUS.assign(level="district", province=CENSUS["province"] + side, count=CENSUS["count"] / 2)
        for side in (" East", " West")
    ]
    return {"listed": PERSONS, "census": pd.concat([CENSUS.assign(level="province"), *districts])}


PLAIN = {
    "a flag of duplicates": listed(UNJUDGED.assign(duplicate=np.where(ERRONEOUS, "Y", "N"))),
    "a flag that is blank for no": listed(UNJUDGED.assign(dup=np.where(ERRONEOUS, "Y", None))),
    "two flags": listed(UNJUDGED.assign(duplicate=(ERRONEOUS & EVEN) * 1, fictitious=(ERRONEOUS & ~EVEN) * 1)),
    "two flags in an E sample": with_two_flags(),
    "a follow-up's words": listed(UNJUDGED.assign(followup=np.where(ERRONEOUS, "Fictitious", None))),
    "a flag of scope": with_outsiders("in_scope", "Yes", "No"),
    "chances of selection": listed(PERSONS.assign(prob_selection=1 / PERSONS["weight"]).drop(columns="weight")),
    "an enumerator": listed(PERSONS.assign(enumerator=np.where(EVEN, "A", "B"))),
    "one sample under the other": stacked(),
    "a status for each sample": side_by_side(),
    "districts that the survey lacks": with_districts(),
}


@pytest.mark.parametrize("name", PLAIN)
def test_what_is_plain_is_read(name):
    assert_right(draft(glances(**PLAIN[name]), {}))


@pytest.mark.parametrize("name", ["two flags", "chances of selection", "one sample under the other"])
def test_it_is_kept_when_the_files_are_used_again_or_saved(name, tmp_path):
    for file, frame in PLAIN[name].items():
        frame.to_csv(tmp_path / f"{file}.csv", index=False)
    seen = glances_at(sorted(tmp_path.iterdir()), tmp_path)
    study = study_of(draft(seen, {}))
    assert_right(draft(seen, answers_of(study, seen)))
    dse.save(study, tmp_path / "study.dse")
    np.testing.assert_allclose(by_sex(dse.load(tmp_path / "study.dse")), by_sex(study))


ADJUSTMENT = np.where(EVEN, 1.25, 1.5)
IN_DOUBT = {
    "visitors": (
        with_outsiders("residence", "Usual resident", "Visitor"),
        ("match_list", "flag", "residence", "Visitor"),
        "drop",
    ),
    "an adjustment": (
        listed(PERSONS.assign(weight=PERSONS["weight"] / ADJUSTMENT, nr_adj=ADJUSTMENT)),
        ("match_list", "weight_factors", "nr_adj"),
        True,
    ),
    "a score beside a decision": (
        OFFICE.frames
        | {
            "p_sample": P_SAMPLE.rename(columns={"match": "clerk"}).assign(match_score=np.linspace(0, 1, len(P_SAMPLE)))
        },
        ("p_sample", "match"),
        "clerk",
    ),
}


@pytest.mark.parametrize("name", IN_DOUBT)
def test_what_could_move_the_result_is_asked(name):
    frames, key, answer = IN_DOUBT[name]
    assert [question.key for question in draft(glances(**frames), {}).questions] == [key]
    assert_right(draft(glances(**frames), {key: answer}))


def test_census_records_can_have_a_weight_of_their_own():
    own = PERSONS["weight"] * ADJUSTMENT
    frame = PERSONS.rename(columns={"weight": "p_weight"}).assign(e_weight=own)
    apart = OFFICE.changed(e_sample=E_SAMPLE.assign(weight=own)).study()
    np.testing.assert_allclose(by_sex(study_of(draft(glances(**listed(frame)), {}))), by_sex(apart))


def test_movers_are_found_by_their_words():
    kinds = np.resize(["Non-mover"] * 8 + ["Out-mover", "In-mover"], len(P_SAMPLE))
    drafted = draft(glances(**OFFICE.frames | {"p_sample": P_SAMPLE.assign(residence=kinds)}), {})
    assert drafted.description["p_sample"]["mover"] == "residence"


def test_a_weight_is_refused_as_a_chance_of_selection():
    section = {"match": "match", "selection_probabilities": ["weight"]}
    with pytest.raises(dse.InputError, match="at most 1"):
        dse.from_frames(OFFICE.description | {"p_sample": section}, **OFFICE.frames)
