import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake.shaping.matching.match_words import usual_result
from tests.intake import shapes
from tests.studies import codes, real_data


def linked(links, correct=None, survey="abcd", **keys):
    e_sample = pd.DataFrame({"id": list("VWXYZ")} | ({"ok": correct} if correct else {}))
    description = {
        "p_sample": {"id": "id"},
        "e_sample": {"id": "id"} | ({"correct": "ok"} if correct else {}),
        "links": {"p_sample": "p", "e_sample": "e"} | keys,
    }
    pairs = pd.DataFrame([[part.strip() or None for part in pair] for pair in links], columns=["p", "e"])
    pairs["match_probability"] = np.linspace(1, 0.6 if not keys else 0.1, len(pairs))
    return dse.from_frames(description, p_sample=pd.DataFrame({"id": list(survey)}), e_sample=e_sample, links=pairs)


def rates(study):
    return [sample.weights @ sample.outcome / sample.weights.sum() for sample in (study.p, study.e)]


def test_records_linked_to_one_person_share_one_correct_count():
    study = linked(["aV", "aW", "aQ", "bR", "cX", "cX", "d "])
    assert rates(study) == pytest.approx([3 / 4, (2 / 3 + 3) / 5])
    assert {"duplicates", "unknown-id", "repeated-link", "one-sided-link"} <= codes(study.problems)


def test_a_given_status_comes_before_the_share():
    assert rates(linked(["aV", "aW", "bX", "bY"], [1, 0, None, None, 0]))[1] == pytest.approx(2 / 5)
    twice = linked(["aV", "aW"], [1, 1, 1, 1, 0])
    assert [problem.severity for problem in twice.problems if problem.code == "duplicates"] == ["warning"]


def test_pairs_under_the_threshold_are_no_links():
    assert rates(linked(["aV", "bW", "cV"], score="match_probability", threshold=0.5))[0] == 2 / 4


@pytest.mark.parametrize(
    ("links", "survey", "complaint"),
    [
        (["aV", "bV"], "abcd", "rows 1, 2: One census record is linked to two survey persons: 'V'"),
        (["aV"], "abca", "rows 1, 4: The ID 'a' is on more than one row"),
        (["aV", "qW"], "abcd", "row 2: The ID 'q' is not in p_sample"),
    ],
)
def test_faulty_links_are_refused(links, survey, complaint):
    with pytest.raises(dse.InputError, match=complaint):
        linked(links, survey=survey)


def test_a_row_with_no_partner_or_two_is_refused():
    office = shapes.with_design_apart(shapes.office(), shapes.everyone(1))
    areas = office.frames["areas"]
    with pytest.raises(dse.InputError, match="'West / 5' is not in areas"):
        office.changed(areas=areas[1:]).study()
    with pytest.raises(dse.InputError, match="'West / 5' has more than one row in areas"):
        office.changed(areas=pd.concat([areas, areas[:1]])).study()


def test_keys_match_without_their_leading_zeros_and_a_column_in_both_files_must_agree():
    office = shapes.with_design_apart(shapes.office(), shapes.everyone(1))
    areas = office.frames["areas"]
    study = office.changed(areas=areas.assign(ea=areas["ea"].map("{:03}".format), sex="Male")).study()
    np.testing.assert_allclose(shapes.figures(study), shapes.figures(office.study()))
    assert "join-disagrees" in codes(study.problems)


def test_a_status_that_names_no_side_is_refused():
    frame = pd.DataFrame({"result": ["Matched", "PES only", "Not matched"]})
    with pytest.raises(dse.InputError, match=r"column 'result', row 3: .*which of the two.*'Not matched'"):
        dse.from_frames({"match_list": {"status": "result"}}, match_list=frame)


@pytest.mark.parametrize(
    ("result", "labels"),
    [
        ("matched", ["Matched", "Emparejado", "Apparié", "Pareado", "In both"]),
        (
            "survey only",
            ["PES only", "Only in the survey", "Solo encuesta", "Enquête seulement", "Só na pesquisa", "Omission"],
        ),
        ("census only", ["CENSUS_ONLY", "Sólo en el censo", "Recensement seul", "Apenas no censo"]),
        ("erroneous", ["Erroneous enumeration", "Erróneo", "Erroné", "Inclusão indevida"]),
        (None, ["Not matched", "Unresolved", "Possible match", "No emparejado", "1"]),
    ],
)
def test_the_usual_words(result, labels):
    assert [usual_result(label) for label in labels] == [result] * len(labels)


def histories(values, counts, **keys):
    frame = pd.DataFrame({"history": values, "n": counts})
    return dse.from_frames({"lists": {"history": "history", "count": "n"} | keys}, lists=frame)


@pytest.mark.parametrize("values", [["11", "10", "01"], [11, 10, 1], [11.0, 10.0, 1.0], ["1 1", "1 0", "0 1"]])
def test_capture_histories(values):
    row = dse.PS().fit(histories(values, [50, 30, 70])).table().iloc[0]
    assert (row["census"], row["estimate"]) == pytest.approx((80, 80 * 120 / 50))


def test_every_pair_of_three_lists_is_shown():
    values, counts = [111, 110, 101, 100, 11, 10, 1], [10, 20, 30, 40, 50, 60, 70]
    study = histories(values, counts, occasions=[1, 3])
    assert dse.PS().fit(study).table()["estimate"][0] == pytest.approx(100 * 160 / 40)
    said = next(problem.message for problem in study.problems if problem.code == "more-lists")
    assert "list 1 with list 2 467, list 1 with list 3 400 and list 2 with list 3 373" in said
    flags = pd.DataFrame([map(int, f"{value:03}") for value in values], columns=["census", "tax", "health"])
    description = {"lists": {"first": "census", "second": "tax", "count": "n"}}
    assert "more-lists" in codes(dse.from_frames(description, lists=flags.assign(n=counts)).problems)


def test_the_count_on_neither_list_may_be_blank():
    assert dse.PS().fit(histories(["00", "10", "01", "11"], [None, 60, 110, 60])).table()["estimate"][
        0
    ] == pytest.approx(340)


def test_the_trout_of_rodli_tarn():
    frame = pd.read_csv(real_data("rodli-tarn", "data_rodli.csv"))
    row = dse.PS().fit(histories(frame["cap_hist"], frame["freq"])).table().iloc[0]
    assert (row["estimate"], row["se"]) == pytest.approx((338.5, 25.5), abs=0.05)


def test_a_match_list_that_is_given_as_a_p_sample_is_doubted():
    frame = pd.DataFrame({"result": ["Matched", "Not matched", "Erroneous", "Duplicate"], "n": [90, 5, 3, 2]})
    description = {"p_sample": {"match": "result", "count": "n"}, "census": {"count": "n"}}
    study = dse.from_frames(description, p_sample=frame, census=pd.DataFrame({"n": [1000]}))
    assert [problem.rows for problem in study.problems if problem.code == "census-records"] == [(3, 4)]
