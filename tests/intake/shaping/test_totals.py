import io

import pandas as pd
import pytest

import dse
from tests.studies import codes

BODY = "North,F,3100\nNorth,M,2900\nSouth,F,2050\nSouth,M,1950\n"


def study_of(rows, header="state,sex,count", weight=10, **keys):
    survey = pd.DataFrame({"sex": list("FFMM"), "match": [1, 0, 1, 0], "n": [400, 100, 400, 100], "w": weight})
    description = {
        "covariates": {"categorical": ["sex"]},
        "p_sample": {"match": "match", "count": "n", "weight": "w"},
        "census": {"count": "count"} | keys,
    }
    return dse.from_frames(description, p_sample=survey, census=pd.read_csv(io.StringIO(f"{header}\n{rows}")))


@pytest.mark.parametrize(
    "totals",
    [
        "TOTAL,,10000",
        ",,10000",
        "All states,Both sexes,10000",
        "All,F,5200\nAll,M,4900",
        "North,Total,6000\nSouth,Total,4000\nTotal,F,5150\nTotal,M,4850",
        "North,Total,6000\nSouth,Total,4000\nTotal,F,5150\nTotal,M,4850\nTotal,,10000",
        "South,Subtotal,4000\nTotal,Total,10000",
        ",F,5150\n,M,4850\nWest,F,0",
        "Atlantis,F,5150\nAtlantis,M,4850",
        "North,0,6000\nSouth,0,4000",
    ],
)
def test_totals_are_left_out(totals):
    assert study_of(BODY + totals).census.count.sum() == 10_000


@pytest.mark.parametrize(
    "rows", ["All others,F,5150\nAll others,M,4850", "Total loss,F,700", "West,F,4000\nWest,M,6000", ",F,70"]
)
def test_categories_are_kept(rows):
    everyone = 10_000 + sum(int(row.split(",")[2]) for row in rows.split("\n"))
    assert study_of(BODY + rows, weight=everyone / 1000).census.count.sum() == everyone


def test_a_state_as_large_as_the_rest_is_kept_if_the_survey_weighs_that_much_and_doubted_without_weights():
    rows = BODY + "West,F,5150\nWest,M,4850"
    study = study_of(rows, weight=20)
    assert study.census.count.sum() == 20_000 and not study.problems
    doubted = study_of(rows.replace("West", "00"), weight=1)
    assert doubted.census.count.sum() == 20_000 and "possible-totals" in codes(doubted.problems)


def test_only_the_count_decides():
    rows = "1,White,F,4000\n1,White,M,4000\n2,Black,F,700\n2,Black,M,700\n3,All mixed,F,300\n3,All mixed,M,300"
    assert study_of(rows, "code,race,sex,count").census.count.sum() == 10_000


def test_of_several_geographic_levels_the_finest_is_kept():
    rows = [f"county,{row}" for row in BODY.split()] + [
        "state,A,F,5150",
        "state,A,M,4850",
        "nation,B,F,5150",
        "nation,B,M,4850",
    ]
    assert study_of("\n".join(rows), "level,name,sex,count").census.count.sum() == 10_000


def test_totals_that_do_not_add_up():
    assert "do not add up" in str(study_of(BODY + "Total,,20500").problems[0])
    with pytest.raises(dse.InputError, match="called totals"):
        study_of(BODY + "Total,F,6000\nTotal,M,6100")
    assert study_of(BODY + "Total,F,6000\nTotal,M,6100", totals="skip").census.count.sum() == 10_000
    small = BODY + "Total,F,60\nTotal,M,40"
    assert "ambiguous-totals" in codes(study_of(small).problems) - codes(study_of(small, totals="keep").problems)


def test_the_rows_called_total_can_be_the_ones_to_keep_and_go_though_a_part_is_dropped():
    rows = BODY + "Total,F,5150\nTotal,M,4850"
    assert study_of(rows, keep={"state": "Total"}).census.count.tolist() == [5150, 4850]
    assert study_of(rows, drop={"state": "North"}).census.count.tolist() == [2050, 1950]
    with pytest.raises(dse.InputError, match=r"'keep' names 'Nord', which no row has.*'North'"):
        study_of(rows, keep={"state": "Nord"})


def test_a_row_called_both_holds_the_matches():
    frame = pd.DataFrame({"found": ["Both", "First", "Second"], "a": [1, 1, 0], "b": [1, 0, 1], "n": [100, 60, 40]})
    study = dse.from_frames({"lists": {"first": "a", "second": "b", "count": "n"}}, lists=frame)
    assert dse.PS().fit(study).table()["estimate"][0] == pytest.approx(160 * 140 / 100)


def test_a_cross_tab_may_have_dashes_and_thousands(tmp_path):
    (tmp_path / "census.csv").write_text('state,F,M\nNorth,"5,000",-\nSouth,"1,000","4,000"\nTotal,"6,000","4,000"\n')
    (tmp_path / "p.csv").write_text("sex,match\nF,1\nF,0\nM,1\n")
    (tmp_path / "study.toml").write_text(
        'covariates.categorical = ["sex"]\np_sample = { file = "p.csv", match = "match" }\n'
        'census = { file = "census.csv", wide = { sex = ["F", "M"] } }'
    )
    assert dse.load(tmp_path / "study.toml").census.count.tolist() == [6000, 4000]
