import numpy as np
import pandas as pd
import pytest

import dse
from dse.models.indirect import Frame, creg, estimate_indirect, overlap
from dse.problems import InputError
from tests.studies import REFERENCE, ROOT, codes, two_lists

DESIGNS = [("poisson", "poisson"), ("srs", "stratified"), ("census", "srs"), ("stratified", "census")]


def linked(random, units, size, coverage=0.8):
    """Frame units by units: many links each way."""
    links = np.zeros((size, units))
    links[random.integers(size, size=(3, units)), np.arange(units)] = 1
    return links * (random.random(units) < coverage)


def sample(links, design, random):
    """The frame; and from the joint probabilities, the weighted shares and 1 - pi_j pi_k / pi_jk."""
    size = len(links)
    stratum = np.arange(size) % 2 * (design == "stratified")
    chance = {"poisson": np.linspace(0.3, 0.7, size), "census": np.ones(size)}.get(design, 0.4 + 0.2 * stratum)
    total = np.bincount(stratum)[stratum]
    drawn, fixed = np.round(chance * total), design in ("srs", "stratified")
    luck = random.random(size)
    ranks = ((luck[:, None] > luck) & (stratum[:, None] == stratum)).sum(axis=1)
    chosen = ranks < drawn if fixed else luck < chance
    joint = np.where(
        (stratum[:, None] == stratum) & fixed, chance * (drawn - 1) / (total - 1), np.outer(chance, chance)
    )
    np.fill_diagonal(joint, chance)
    j, k = np.nonzero(links * chosen[:, None])
    sizes = {"stratum": stratum[j], "sample_size": drawn[j]} if fixed else {}
    shares = links * (chosen / chance)[:, None] / np.maximum(links.sum(axis=0), 1)
    return Frame.from_links(j, k, chance[j], links.sum(axis=0), **sizes), shares, 1 - np.outer(chance, chance) / joint


@pytest.mark.parametrize("designs", DESIGNS)
def test_the_sparse_variance_is_the_double_sum_over_joint_probabilities(designs, monkeypatch):
    monkeypatch.setattr(overlap, "_BLOCK", 50)
    random = np.random.default_rng(2)
    y, links = random.gamma(4, size=120), [linked(random, 120, 200) for _ in designs]
    for matrix in links:
        matrix[:, :2] = 1  # units linked to everything take the other route
    (first, a, alpha), (second, b, beta) = (sample(*pair, random) for pair in zip(links, designs, strict=True))
    z, z1, z2 = (a * y) @ b.T, a @ y, b @ y
    rows, columns, (y1, y2, y12) = z.sum(axis=1), z.sum(axis=0), (z1.sum(), z2.sum(), z.sum())
    both = rows @ alpha @ rows + columns @ beta @ columns - np.sum(alpha @ z @ beta * z)
    relative = z1 @ alpha @ z1 / y1**2 + z2 @ beta @ z2 / y2**2 + both / y12**2
    relative -= 2 * (z1 @ alpha @ rows / y1 + z2 @ beta @ columns / y2) / y12
    total = creg(first, second, y)
    assert total.estimate == pytest.approx(y1 * y2 / y12)
    assert total.design_variance == pytest.approx(total.estimate**2 * relative)


@pytest.mark.parametrize("designs", DESIGNS[:3])
def test_the_variance_agrees_with_simulation(designs):
    random = np.random.default_rng(3)
    y = random.gamma(4, size=300)
    totals = [
        creg(*(sample(linked(random, 300, 100, 0.65), design, random)[0] for design in designs), y) for _ in range(400)
    ]
    errors = np.array([total.estimate for total in totals]) - y.sum()
    assert np.sqrt(np.mean([total.se**2 for total in totals])) == pytest.approx(errors.std(), rel=0.1)
    assert abs(errors.mean()) < 0.2 * errors.std()


def test_one_to_one_links_in_two_censuses_give_petersen():
    units = pd.DataFrame({"unit": range(600), "links_1": [1] * 400 + [0] * 200, "links_2": [0] * 300 + [1] * 300})
    links = pd.DataFrame({"frame": [1] * 400 + [2] * 300, "unit": [*range(400), *range(300, 600)]})
    table = estimate_indirect(units, links.assign(frame_unit=links["unit"]), designs=["census"] * 2).table()
    assert table["estimate"].tolist() == pytest.approx([1200, 1200])
    assert table["se"][0] == pytest.approx(dse.PS().fit(two_lists(300, 200, 100)).table()["se"][0])
    assert table["design_variance"][0] == 0


def example(folder):
    return [pd.read_csv(folder / f"{name}.csv") for name in ("units", "links")]


def test_a_domain_is_a_population_of_its_own():
    units, links = example(ROOT / "data" / "models" / "street-vendors")
    table = estimate_indirect(units, links, by="district").table()
    for district, own in units.groupby("district"):
        alone = estimate_indirect(own, links[links["unit"].isin(own["unit"])]).table()
        found = table[table["district"] == district].drop(columns="district").reset_index(drop=True)
        pd.testing.assert_frame_equal(found, alone)


@pytest.mark.parametrize(("name", "truth"), [("street-vendors", 1500), ("person-frames", 2000)])
def test_the_examples_find_their_truth(name, truth):
    row = estimate_indirect(*example(ROOT / "data" / "models" / name)).table().iloc[0]
    assert row["ci_low"] < truth < row["ci_high"]


def test_the_columns_give_the_design_that_the_arrays_do():
    units, links = example(ROOT / "data" / "models" / "street-vendors")
    frames = []
    for number, part in links.groupby("frame"):
        sizes = {"stratum": pd.factorize(part["stratum"])[0], "sample_size": part["sample_size"].to_numpy()}
        places = pd.factorize(part["frame_unit"])[0], pd.Index(units["unit"]).get_indexer(part["unit"])
        counts = units[f"links_{number}"].to_numpy()
        frames.append(Frame.from_links(*places, part["probability"].to_numpy(), counts, **sizes if number == 1 else {}))
    assert estimate_indirect(units, links).size.se == pytest.approx(creg(*frames).se)
    assert estimate_indirect(units, links, designs=["poisson"] * 2).size.se != pytest.approx(creg(*frames).se)


def changed(table, row, **values):
    table = table.astype(object)
    table.loc[row, list(values)] = list(values.values())
    return table


@pytest.mark.parametrize(
    ("code", "spoil"),
    [
        ("unknown-unit", lambda units, links: (units, changed(links, 0, unit="nobody"))),
        ("too-many-links", lambda units, links: (changed(units, 0, links_1=0), links)),
        ("blank", lambda units, links: (changed(units, 0, links_1=None), links)),
        ("out-of-range", lambda units, links: (units, changed(links, 0, probability=0))),
        ("out-of-range", lambda units, links: (units, changed(links, 0, probability=1.2))),
        ("out-of-range", lambda units, links: (units, changed(links, 0, frame=3))),
        ("inconsistent", lambda units, links: (units, changed(links, 1, probability=0.9))),
        ("repeated-link", lambda units, links: (units, changed(links, 1, unit="U433"))),
        ("repeated-unit", lambda units, links: (changed(units, 1, unit="U1"), links)),
        ("not-a-number", lambda units, links: (changed(units, 0, y="1O"), links)),
        ("no-overlap", lambda units, links: (units, links.drop_duplicates("unit"))),
        ("no-overlap", lambda units, links: (units, links[links["frame"] == 1])),
        ("inconsistent", lambda units, links: (units, links.assign(sample_size=1000))),
        ("sample-too-small", lambda units, links: (units, links.assign(probability=0.4, sample_size=5))),
    ],
)
def test_faulty_links_are_refused(code, spoil):
    with pytest.raises(InputError) as error:
        estimate_indirect(*spoil(*example(REFERENCE / "indirect")))
    assert code in codes(error.value.problems)


def test_links_to_a_frame_that_did_not_reach_the_unit_may_be_unknown():
    units, links = example(REFERENCE / "indirect")
    unknown = units.assign(links_2=units["links_2"].where(units["unit"].isin(links["unit"][links["frame"] == 2])))
    pd.testing.assert_frame_equal(estimate_indirect(unknown, links).table(), estimate_indirect(units, links).table())


def test_headers_may_differ_in_case_and_spacing():
    units, links = example(REFERENCE / "indirect")
    respelt = units.rename(columns={"unit": "Unit", "links_1": "Links 1", "links_2": "LINKS_2"})
    pd.testing.assert_frame_equal(estimate_indirect(respelt, links).table(), estimate_indirect(units, links).table())


def test_what_cannot_be_estimated_is_left_out_with_a_warning():
    units, links = example(REFERENCE / "indirect")
    fit = estimate_indirect(units.assign(none=0, size=2, kind=np.where(units["links_2"], "a", "b")), links, by="kind")
    table = fit.table()
    assert set(table["kind"]) == {"a"}
    assert set(table["quantity"]) == {"size", "y", "total of size"}
    assert np.isfinite(table.query("estimator == 'creg'").select_dtypes("number")).all(axis=None)
    assert "no-overlap" in codes(fit.warnings)


def test_the_limits_lie_at_196_standard_errors():
    table = estimate_indirect(*example(ROOT / "data" / "models" / "street-vendors"), by="district").table()
    rows = table.query("estimator == 'creg'")
    assert rows["ci_low"].tolist() == pytest.approx((rows["estimate"] - 1.959964 * rows["se"]).tolist())
    assert rows["ci_high"].tolist() == pytest.approx((rows["estimate"] + 1.959964 * rows["se"]).tolist())
    assert table.query("estimator == 'petersen'")[["se", "ci_low", "ci_high"]].isna().all(axis=None)


def two_censuses(first_only, second_only, both, **values):
    on = np.repeat([(1, 0), (0, 1), (1, 1)], [first_only, second_only, both], axis=0)
    units = pd.DataFrame({"unit": range(len(on)), "links_1": on[:, 0], "links_2": on[:, 1], **values})
    unit, frame = np.nonzero(on)
    return estimate_indirect(
        units, pd.DataFrame({"frame": frame + 1, "unit": unit, "frame_unit": unit, "probability": 1})
    )


def test_no_limit_is_below_what_was_seen_unless_values_can_be_negative():
    fit = two_censuses(3, 2, 10, cost=2, debt=-2)
    rows = fit.table().query("estimator == 'creg'").set_index("quantity")
    assert rows["ci_low"][["size", "cost"]].tolist() == [15, 30]
    assert rows["ci_low"]["debt"] == pytest.approx(rows["estimate"]["debt"] - 1.959964 * rows["se"]["debt"])
    assert fit.warnings == ()
    assert codes(two_censuses(3, 0, 9).warnings) == {"small-overlap", "no-variance"}


def test_each_frames_coverage_is_its_share_of_the_others_units():
    assert two_censuses(30, 10, 10).size.coverage == pytest.approx((10 / 20, 10 / 40))


def test_a_coverage_above_one_leaves_no_model_variance():
    first = Frame.from_links(np.arange(3), np.arange(3), np.full(3, 0.5), np.ones(4))
    second = Frame.from_links(np.arange(3), np.array([0, 1, 3]), np.ones(3), np.ones(4))
    total = creg(first, second)
    assert (total.coverage, total.model_variance) == (pytest.approx((4 / 3, 4 / 6)), 0)


def test_a_stratum_with_one_unit_drawn_has_the_variance_of_a_poisson_sample():
    one = np.zeros(1, dtype=int)
    frame = Frame.from_links(one, one, np.array([0.25]), np.ones(1), sample_size=np.ones(1))
    assert frame.variance(np.array([3.0])) == pytest.approx((1 - 0.25) * (3 / 0.25) ** 2)
