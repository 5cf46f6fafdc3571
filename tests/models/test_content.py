import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import dse
from dse.models.content import content_error
from tests.studies import EXAMPLES, codes, loaded, real_data, run

FIGURES = [name + end for name in ("net_difference_pct", "inconsistency_pct") for end in ("", "_low", "_high")]


def test_south_africas_90_figures(tmp_path):
    printed = pd.read_csv(real_data("south-africa-2011", "table30.csv"))
    # The report prints margins and the diagonal alone. Any table that has those gives the same figures.
    size, names = len(printed), printed["category"]
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)])
    bounds = [(a, a) if i == j else (0, None) for i, a in enumerate(printed["consistent"]) for j in range(size)]
    counts = optimize.linprog(np.zeros(size**2), A_eq=sums, b_eq=[*printed["census"], *printed["pes"]], bounds=bounds).x
    pairs = pd.MultiIndex.from_product([names, names], names=["c", "s"]).to_frame(index=False).assign(n=counts.round())
    pairs.to_csv(tmp_path / "pairs.csv", index=False)
    text = run(
        "content", tmp_path / "pairs.csv", "--census", "c", "--survey", "s", "--count", "n", "--format", "csv"
    ).stdout
    table = pd.read_csv(io.StringIO(text), index_col="category")
    np.testing.assert_allclose(table.loc[names, FIGURES], printed.iloc[:, 4:], atol=0.005)
    assert table.index[-1] == "all" and table["agreement_pct"].iloc[-1] == pytest.approx(
        100 * printed["consistent"].sum() / 226_614
    )


def test_two_categories_by_hand():
    pairs = pd.DataFrame({"c": ["M", "M", "F", "F"], "s": ["M", "F", "m", "F"], "n": [40, 6, 3, 51]})
    table = content_error(pairs, census="c", survey="s", count="n", level=0.9).table().set_index("category")
    z, chance = 1.644854, (46 * 57 + 43 * 54) / 100
    index = 100 * (9 + z**2 / 2 + z * np.sqrt(9 + z**2 / 4) * np.array([-1, 1])) / chance
    np.testing.assert_allclose(
        table.loc["M", FIGURES].astype(float), [3, 3 - 3 * z, 3 + 3 * z, 900 / chance, *index], rtol=1e-6
    )
    assert table.loc["all", ["agreement_pct", "inconsistency_pct"]].tolist() == pytest.approx([91, 900 / chance])


def persons():
    random = np.random.default_rng(5)
    table = pd.DataFrame({"id": range(600), "age": random.integers(0, 80, 600), "sex": random.integers(1, 3, 600)})
    slipped = random.random(600) < 0.1
    return table.assign(
        age_c=table["age"] + np.where(slipped, 10, 0),
        sex_c=np.where(slipped, 3 - table["sex"], table["sex"]),
        ea=table["id"] % 12,
        w=1.0 + table["id"] % 3,
        match=(random.random(600) < 0.85).astype(int),
    )


def studies(table):
    design, matched = {"weight": "w", "cluster": "ea"}, table[table["match"] == 1]
    # Labels that swap the codes would show if a column got them twice, or not at all.
    common = {"covariates": {"continuous": ["age"], "categorical": ["sex"]}, "tables": {"cuts": {"age": [15, 65]}}}
    common |= {"labels": {"sex": {"1": "2", "2": "1"}}}
    paired = {"content": {"age": {"census": "age_c"}, "sex": {"census": "sex_c"}}}
    status = np.where(table["match"] == 1, "matched", "survey only")
    yield dse.from_frames(
        common | paired | {"match_list": design | {"status": "status"}}, match_list=table.assign(status=status)
    )
    records = matched[["id", "ea", "w"]].assign(age=matched["age_c"], sex=matched["sex_c"], id=matched["id"] + 1000)[
        ::-1
    ]
    linked = {
        "links": {"p_sample": "p", "e_sample": "e"},
        "p_sample": design | {"id": "id"},
        "e_sample": design | {"id": "id"},
    }
    yield dse.from_frames(
        common | linked,
        p_sample=table,
        e_sample=records,
        links=pd.DataFrame({"p": matched["id"], "e": matched["id"] + 1000}),
    )
    counted = design | {"times_counted": "match", "should_count": "one", "as_counted": {"age": "age_c", "sex": "sex_c"}}
    yield dse.from_frames(
        common | {"p_sample": counted}, p_sample=table.assign(one=1), census=pd.concat([records, table])[["age", "sex"]]
    )


def test_every_source_gives_the_weighted_figures_and_the_designs_errors():
    table = persons()
    matched = table[table["match"] == 1]
    young = (matched["age_c"] < 15).astype(int) - (matched["age"] < 15)
    net = np.average(young, weights=matched["w"])
    scores = (matched["w"] * (young - net) / matched["w"].sum()).groupby(matched["ea"]).sum()
    from_file = content_error(matched, census="age_c", survey="age", weight="w", cluster="ea", cuts=[15, 65]).table()
    assert from_file.loc[0, ["net_difference_pct", "net_difference_pct_se"]].tolist() == pytest.approx(
        [100 * net, 100 * np.sqrt(12 * scores.var())]
    )
    for study in studies(table):
        pd.testing.assert_frame_equal(content_error(study, "age").table(), from_file)
        np.testing.assert_array_equal(
            content_error(study, "sex").cross_table(), pd.crosstab(3 - matched["sex_c"], 3 - matched["sex"])
        )


def test_a_variables_own_cuts_come_before_the_studys_bands():
    study = loaded(EXAMPLES / "times-counted").with_settings(content={"age": {"census": "census_age", "cuts": [40]}})
    assert content_error(study).table()["category"].tolist() == ["0–39", "40+", "all"]


def test_answers_that_cannot_be_compared_are_not_called_disagreements():
    table = persons().assign(
        word=lambda rows: rows["sex_c"].map({1: "Male", 2: "Female"}), partly=lambda rows: rows["sex_c"].replace(2, 0)
    )
    with pytest.raises(dse.InputError, match="share no answer"):
        content_error(table, census="word", survey="sex")
    assert codes(content_error(table, census="partly", survey="sex").warnings) == {"one-sided-category"}
    with_blanks = content_error(table.assign(sex_c=table["sex_c"].mask(table["id"] < 60)), census="sex_c", survey="sex")
    assert with_blanks.cross_table().to_numpy().sum() == 540 and "60 of 600" in with_blanks.warnings[0].message
    with pytest.raises(dse.InputError, match="does not say what the census recorded"):
        content_error(loaded(EXAMPLES / "samples"), "age")
