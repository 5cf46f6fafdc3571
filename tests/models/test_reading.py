"""What the three models' tables share: reading options, labels that differ between files, and faulty IDs."""

import io

import pandas as pd
import pytest

import dse
from dse.models.matching import KnownLabels
from tests.studies import EXAMPLES, REFERENCE, codes, loaded, run

COUNTS, TOTALS = (REFERENCE / "dependence" / name for name in ("counts.csv", "totals.csv"))
UNITS, LINKS = (REFERENCE / "indirect" / name for name in ("units.csv", "links.csv"))
PERSONS = pd.DataFrame({"household": list("aabbcd"), "in_a": [1, 0, 1, 1, 0, 1], "in_b": [1, 1, 0, 0, 1, 1]})


def printed(*arguments):
    result = run(*arguments, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def refusal(function, *tables):
    with pytest.raises(dse.InputError) as error:
        function(*tables)
    return codes(error.value.problems)


def test_each_table_can_be_a_sheet_of_one_workbook(tmp_path):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer:
        for name, path in {"Areas": COUNTS, "DA": TOTALS, "U": UNITS, "L": LINKS}.items():
            pd.read_csv(path).to_excel(writer, sheet_name=name, index=False)
    unsure = run("dependence", book, "--totals", book)
    assert "--sheet" in unsure.stderr
    assert "study file" not in unsure.stderr
    found = printed("dependence", book, "--totals", book, "--sheet", "Areas", "--sheet", "totals=DA")
    pd.testing.assert_frame_equal(found, printed("dependence", COUNTS, "--totals", TOTALS))
    fit = dse.estimate_indirect(book, book, reading=({"sheet": "U"}, {"sheet": "L"}))
    pd.testing.assert_frame_equal(fit.table(), dse.estimate_indirect(UNITS, LINKS).table())


@pytest.mark.parametrize(("mark", "total"), [(",", 1200), (".", 1.2)])
def test_an_ambiguous_number_names_the_option_that_settles_it(mark, total, tmp_path):
    counts, totals = tmp_path / "counts.csv", tmp_path / "totals.csv"
    counts.write_text("group;matched;pes;census\nx;800;900;950\n")
    totals.write_text("group;total\nx;1.200\n")
    assert "--decimal" in run("dependence", counts, "--totals", totals).stderr
    assert printed("dependence", counts, "--totals", totals, "--decimal", mark)["total"][0] == total


def test_status_codes_and_the_layout_can_be_given(tmp_path):
    coded = PERSONS.assign(in_a=PERSONS["in_a"].map({1: "é", 0: "q"}))
    path = tmp_path / "persons.txt"
    path.write_bytes(("a\tb\tc\n" + coded.to_csv(sep="\t", index=False)).encode("cp850"))
    layout = ["--header-row", 2, "--separator", "tab", "--encoding", "cp850"]
    assert "--status-codes" in run("households", path, *layout).stderr
    expected = dse.estimate_households(PERSONS).table()
    pd.testing.assert_frame_equal(printed("households", path, *layout, "--status-codes", "in_a:é=1,q=0"), expected)
    found = dse.estimate_households(coded, reading={"status_codes": {"in_a": {"é": 1, "q": 0}}})
    pd.testing.assert_frame_equal(found.table(), expected)


def test_a_row_called_total_is_left_out_unless_kept(tmp_path):
    counts, totals = tmp_path / "counts.csv", tmp_path / "totals.csv"
    counts.write_text("group,area,matched,pes,census\nx,a,80,90,95\nx,b,70,80,90\nx,Total,150,170,185\n")
    totals.write_text("group,total\nx,215\n")
    arguments = ("dependence", counts, "--totals", totals, "--by", "area")
    assert set(printed(*arguments)["area"]) == {"a", "b"}
    assert set(printed(*arguments, "--total-rows", "keep")["area"]) == {"a", "b", "Total"}


@pytest.mark.parametrize(
    "options", [["--decimal", ";"], ["--header-row", "x"], ["--sheet", "a", "--sheet", "b"], ["--status-codes", "F=1"]]
)
def test_a_bad_option_is_refused(options):
    assert run("households", REFERENCE / "households" / "households.csv", *options).exit_code == 2


def test_labels_match_by_spelling_or_by_code_but_never_by_a_guess():
    known = KnownLabels(pd.Index(["Men", "007", "01", "1", "9"]), "counts", {"5": "Men"})
    spellings = pd.Index(["MEN", "7", "5", "1", "001", "Women", "Boys"])
    assert known.places(spellings, {"9": "Women"}).tolist() == [0, 1, 0, 3, -1, 4, -1]


def test_groups_and_units_are_matched_between_files():
    totals, links = pd.read_csv(TOTALS), pd.read_csv(LINKS)
    for function, first, second, column in (
        (dse.estimate_dependence, COUNTS, totals, "group"),
        (dse.estimate_indirect, UNITS, links, "unit"),
    ):
        fit = function(first, second[::-1].assign(**{column: second[column].str.swapcase()}))
        pd.testing.assert_frame_equal(fit.table(), function(first, second).table())
        assert "labels-merged" in codes(fit.warnings)


def test_outside_figures_are_matched_to_a_studys_labels():
    fit = dse.PS().fit(loaded(EXAMPLES / "samples"))
    totals = pd.DataFrame({"sex": ["MALE", "female"], "total": [61_000, 62_000]})
    assert dse.adjusted_table(fit, totals, "sex")["estimate"].tolist() == pytest.approx([62_000, 61_000])
    ratios = pd.DataFrame({"men": ["male"], "women": "FEMALE", "men_per_100_women": 104})
    women, men = dse.adjusted_table(fit, ratios, "sex")["estimate"]
    assert men / women == pytest.approx(1.04)


@pytest.mark.parametrize(("spoilt", "code"), [("NA", "missing-id"), ("1.01001E+11", "rounded-id")])
def test_missing_and_rounded_ids_do_not_merge(spoilt, code):
    assert code in refusal(dse.estimate_households, PERSONS.replace({"a": spoilt, "b": spoilt}))
    units, links = pd.read_csv(UNITS), pd.read_csv(LINKS)
    assert code in refusal(dse.estimate_indirect, units.replace({"U1": spoilt}), links)
    for column in ("unit", "frame_unit"):
        assert code in refusal(dse.estimate_indirect, units, links.replace({column: {links[column][0]: spoilt}}))


def test_household_rows_need_no_id_unless_it_repeats():
    rows = pd.DataFrame({"household": ["NA", "b", "c"], "in_a": 1, "in_b": 1, "persons_a": 2, "persons_b": 2})
    assert dse.estimate_households(rows.assign(persons_both=1)).persons.estimate == 12
    assert "repeated-household" in refusal(dse.estimate_households, rows.assign(persons_both=1, household="b"))
