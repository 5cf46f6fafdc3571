import numpy as np
import pytest

from dse.study.cells import Cells, Variable
from dse.study.merging import merge_thin, present


def crossed(**columns):
    """Cells from columns of codes. A variable named `age` is in bands."""
    variables = {
        name: Variable(name, name == "age", np.arange(max(codes) + 1), np.arange(max(codes) + 1))
        for name, codes in columns.items()
    }
    return Cells(variables, {name: np.array(codes) for name, codes in columns.items()}, len(columns["a"]))


def groups(cells, sizes, fewest=5):
    return merge_thin(cells, {"no sample": np.array(sizes, dtype=float)}, fewest).group.tolist()


def test_a_partner_differs_in_the_last_variables_before_the_first():
    cells = crossed(a=[0, 0, 1], b=[0, 1, 0], c=[0, 1, 0])
    assert groups(cells, [1, 90, 10]) == [0, 0, 1]


def test_a_distant_band_comes_before_another_category():
    assert groups(crossed(a=[0, 0, 1], age=[0, 17, 0]), [1, 90, 10]) == [0, 0, 1]


@pytest.mark.parametrize(("sizes", "expected"), [([1, 90, 10], [0, 1, 0]), ([1, 10, 90], [0, 0, 1])])
def test_among_equals_the_partner_is_the_smallest(sizes, expected):
    assert groups(crossed(a=[0, 1, 2]), sizes) == expected


def test_fractions_that_add_up_to_enough_are_enough():
    assert groups(crossed(a=[0, 1]), [sum([0.1] * 50), 9]) == [0, 1]


def test_any_amount_of_a_supply_that_need_only_be_present_will_do():
    supplies = {"no sample": np.array([9.0, 9, 9]), "no count": present(np.array([0.1, 0, 50]))}
    merged = merge_thin(crossed(a=[0, 1, 2]), supplies, 5)
    assert [(merge.category, merge.reason) for merge in merged.log] == [(1, "no count")]
