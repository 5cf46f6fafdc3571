import numpy as np
import pytest

import dse
from dse.coverage.tables.truth import true_table


def test_size_and_shape(demo):
    sizes = {name: len(variable) for name, variable in demo.variables.items()}
    assert sizes == {"age": 86, "group": 7, "sex": 2, "tenure": 2, "region": 4, "state": 51, "followup": 2}
    assert demo.p.persons.sum() == pytest.approx(300_000, rel=0.05)
    assert demo.e.persons.sum() == pytest.approx(300_000, rel=0.05)
    assert true_table(demo, "state").set_index("state")["estimate"]["Texas"] == pytest.approx(29_145_505, rel=1e-3)


def test_the_seed_fixes_it(demo):
    np.testing.assert_array_equal(dse.demo().design.weights, demo.design.weights)


def test_the_undercounts_are_near_those_of_the_2020_survey(demo):
    groups = true_table(demo, "group").set_index("group")["undercount_pct"]
    ages = true_table(demo, ["age", "sex"], {"age": [5, 18, 30, 50]}).set_index(["age", "sex"])["undercount_pct"]
    published = {"Black": 3.30, "Hispanic": 4.99, "American Indian": 5.64, "White": -1.64, "Asian": -2.62}
    np.testing.assert_allclose(groups[list(published)], list(published.values()), atol=0.4)
    np.testing.assert_allclose(
        ages[[("0–4", "Male"), ("18–29", "Male"), ("50+", "Female")]], [2.79, 2.25, -2.63], atol=0.6
    )
    assert true_table(demo)["undercount_pct"][0] == pytest.approx(0.24, abs=0.15)


@pytest.mark.parametrize("by", [None, "tenure"])
def test_the_methods_recover_the_truth(demo, by):
    for method in (dse.PS(), dse.LR(), dse.PREG()):
        table = method.fit(demo).table(by)
        assert (abs(table["estimate"] - true_table(demo, by)["estimate"]) < 3 * table["se"]).all()
