"""What a report prints, and withholds, where the sample is small."""

import pandas as pd
import pytest

import dse
from dse.narrative.marks import SMALL
from dse.report.content import build_report
from dse.report.document import Figure, Table
from tests.coverage.small import regions, surveyed


def blocks_of(study, chapter):
    fit = dse.PS().fit(study, basis="assisted")
    return next(one.blocks for one in build_report([fit], fit, [], None).chapters if one.title == chapter)


def titled(blocks, kind, title):
    return next(block for block in blocks if isinstance(block, kind) and block.title == title)


def content_blocks(counts, threshold=10):
    """`counts` are by the census's answer and then the survey's, as in "ab"."""
    rows = [(*pair, 1, n) for pair, n in counts.items()] + [("a", "a", 0, 20)]
    description = {
        "covariates": {},
        "p_sample": {"match": "match", "count": "n"},
        "census": {"count": "n"},
        "content": {"answer": {"census": "held", "survey": "said"}},
        "tables": {"min_persons": threshold},
    }
    sample = pd.DataFrame(rows, columns=["held", "said", "match", "n"])
    return blocks_of(dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"n": [9000]})), "Content error")


def test_two_categories_give_their_cross_table_away_and_so_go_with_it():
    counts = {"aa": 400, "bb": 300, "ab": 3, "ba": 25}
    rows = titled(content_blocks(counts), Table, "Content error in answer").rows
    assert rows.iloc[:-1].select_dtypes("number").isna().all(axis=None)
    assert rows.filter(like="inconsistency_pct").isna().all(axis=None)
    assert rows["agreement_pct"].iloc[-1] == pytest.approx(100 * 700 / 728)
    assert len([block for block in content_blocks(counts, threshold=3) if isinstance(block, Table)]) == 2


def test_a_withheld_category_takes_others_along_until_their_sum_is_not_small():
    counts = {"aa": 900, "bb": 500, "cc": 200, "dd": 100, "ab": 30, "ba": 30, "da": 2, "ca": 4, "ac": 15, "ad": 15}
    blocks = content_blocks(counts)
    table = titled(blocks, Table, "Content error in answer")
    assert table.rows["census_persons"].isna().tolist() == [False, True, True, True, False]
    assert set(table.grid.rows[1][1:]) == {"x"} and "index" not in blocks[1]


def test_a_handful_of_disagreements_is_not_printed_as_a_rate():
    assert content_blocks({"aa": 400, "bb": 300, "ab": 3})[1:] == [
        "Census and survey differ for under 10 matched persons, so the figures are suppressed."
    ]


def with_an_island(*clusters, **tables):
    rows = [*regions({"North": 5, "South": 9, "West": 7}), *(("Isle", n, *one) for n, one in enumerate(clusters))]
    census = {"North": 9500, "South": 9100, "West": 9300, "Isle": 120}
    return surveyed(rows, census, role="areas", tables=tables)


def test_a_small_area_is_marked_in_every_table_and_does_not_flatten_the_chart():
    study = with_an_island((7, 1), (4, 4))
    figure = titled(blocks_of(study, "Areas"), Figure, "Net undercount by region")
    assert set(figure.chart().layout.yaxis.ticktext) == {"North", "South", "West"} and "Isle" in figure.notes[-1]
    table = titled(blocks_of(study, "Technical annex"), Table, "Methods by region")
    assert [row[0] for row in table.grid.rows if SMALL in row[0]] == [f"Isle{SMALL}"]


def test_a_sample_with_no_miss_is_given_no_standard_error_of_zero():
    table = titled(
        blocks_of(with_an_island((8, 0), (8, 0)), "The survey"), Table, "The sample and its rates, by region"
    )
    row = next(row for row in table.grid.rows if row[0] == "Isle")
    assert row[3:5] == (f"100.00{SMALL}", "")


def test_suppressed_rows_are_called_so():
    study = with_an_island((7, 1), (4, 4), min_persons=30)
    assert blocks_of(study, "Areas")[0].endswith("Figures for 2 of the 4 are suppressed.")
    table = titled(blocks_of(study, "Technical annex"), Table, "Methods by region")
    assert set(next(row for row in table.grid.rows if row[0] == "Isle")[1:]) == {"x"}


def test_the_workbooks_rows_have_the_printed_factors():
    rows = titled(blocks_of(with_an_island((7, 1), (4, 4)), "Areas"), Table, "Net undercount by region").rows
    assert rows["factor"].tolist() == pytest.approx((rows["estimate"] / rows["census"]).tolist())
