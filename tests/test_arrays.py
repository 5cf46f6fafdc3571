"""Grouping rows, against sorting them one by one."""

import numpy as np
import pytest

from dse.arrays import group_rows

KINDS = {
    "narrow codes with blanks": np.array([-1, 0, 1, 127], dtype=np.int8),
    "far from zero": np.array([2**29, 2**29 + 2]),
    "too far apart to be digits": np.array([-(2**62), 0, 2**62]),
    "unsigned": np.array([0, 2**64 - 1], dtype=np.uint64),
    "flags": np.array([False, True]),
    "constant": np.array([7]),
    "shares": np.array([0.0, 0.25, 1.0]),
    "one number, or blank": np.array([np.nan, 1.0]),
    "wide": np.array([0, 2**29]),
}


@pytest.mark.parametrize("seed", range(20))
def test_rows_are_numbered_in_sorted_order_with_blanks_first(seed):
    random = np.random.default_rng(seed)
    columns = [random.choice(KINDS[kind], 200) for kind in random.choice(list(KINDS), random.integers(1, 9))]
    given = [column.copy() for column in columns]
    rows = list(zip(*(np.nan_to_num(column, nan=-1).tolist() for column in columns), strict=True))
    distinct = sorted(set(rows))
    group, example = group_rows(columns, len(rows))
    assert group.tolist() == [distinct.index(row) for row in rows]
    assert [rows[row] for row in example] == distinct
    for column, before in zip(columns, given, strict=True):
        np.testing.assert_array_equal(column, before)
