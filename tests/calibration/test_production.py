"""The whole chain on the Australian example: dwelling weights, two steps, sectors, and variance through them all."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.calibration.weighting import Item
from dse.coverage.registry import method_named
from dse.coverage.tables.sectors import sector_table
from dse.coverage.tables.survey_totals import survey_totals
from dse.coverage.tables.weights import weights_table
from dse.study.domains import domains_of
from dse.survey.variance import Measure
from tests.calibration import records
from tests.calibration.records import FOLDER, full_parts, indicators, preg_adjustment
from tests.studies import codes, loaded, numbers


def unmerged_parts():
    """With classes so broad that none is merged."""
    description, frames = full_parts()
    description["dwellings"]["broad"] = ["structure"]
    description["preg"] = records.SETTINGS | {"second_step": ["age:sex"]}
    missed = frames["dwellings"]["times_counted"] == 0
    frames["dwellings"].loc[missed, "structure"] = "House"
    return description, frames


def dwelling_weights(dwellings, census):
    def dual_system(weights, names):
        counted = (weights * dwellings["times_counted"]).groupby([dwellings[name] for name in names]).sum()
        ratios = (census.groupby(names)["count"].sum() / counted).rename("ratio")
        return weights * dwellings.join(ratios, on=names)["ratio"].fillna(1)

    fine = dual_system(dual_system(dwellings["weight"], ["structure"]), ["structure", "census_response"])
    classes = [dwellings["structure"], dwellings["census_response"].fillna("missed")]
    occupied, responded = (
        (fine * share).groupby(classes).transform("sum") for share in (1 - dwellings["vacant"], dwellings["interview"])
    )
    return (fine * dwellings["interview"] * occupied / responded).set_axis(dwellings["dwelling"])


def final_weights(frames):
    persons, census = frames["p_sample"], frames["census"]
    d = persons["dwelling"].map(dwelling_weights(frames["dwellings"], frames["census_dwellings"])).to_numpy()
    times = (persons["times_counted"] - persons["late_return"]).to_numpy()[:, None]
    counts = (census["count"] - census["imputed"] - census["late_return"]).to_numpy()
    y, held = indicators(persons), indicators(persons, "census_")
    private = held * (times - persons[["non_private"]].to_numpy())
    first = d * preg_adjustment(d, y, private, (counts - census["non_private"].to_numpy()) @ indicators(census))
    contact = y[:, :6] * (1 - persons[["non_contact"]].to_numpy())
    return d, first, first * preg_adjustment(first, contact, held[:, :6] * times, counts @ indicators(census)[:, :6])


def test_every_step_agrees_with_the_records():
    description, frames = unmerged_parts()
    study = dse.from_frames(description, **frames)
    assert study.dwellings.merges().empty
    fit, (start, first, final), persons = dse.PREG().fit(study), final_weights(frames), frames["p_sample"]
    np.testing.assert_allclose(weights_table(fit)[["starting_weight", "weight"]].T, [start, final], rtol=1e-9)
    sectors = sector_table(fit).set_index("sector")
    assert sectors["estimate"].sum() == pytest.approx(final @ persons["should_count"])
    assert sectors["estimate"]["non-contact"] == pytest.approx(
        first @ (persons["should_count"] * persons["non_contact"])
    )
    assert sectors["census"]["non-contact"] == frames["census"][["imputed", "late_return"]].to_numpy().sum()


def test_supplied_replicates_go_through_every_step():
    description, frames = unmerged_parts()
    dwellings, should = frames["dwellings"], frames["p_sample"]["should_count"]
    replicates = {f"rep{one}": dwellings["weight"] * (dwellings["cluster"] % 4 != one) * 4 / 3 for one in range(4)}
    redone = [
        final_weights(frames | {"dwellings": dwellings.assign(weight=one)})[2] @ should for one in replicates.values()
    ]
    description["dwellings"]["replicate_weights"] = "rep"
    description["replicates"] = {"method": "jackknife"}
    study = dse.from_frames(description, **frames | {"dwellings": dwellings.assign(**replicates)})
    row = dse.PREG().fit(study).table().iloc[0]
    assert row["se"] ** 2 == pytest.approx(0.75 * np.sum((np.array(redone) - row["estimate"]) ** 2))


@pytest.mark.parametrize("method", ["preg", "greg", "penalised-greg", "dsp"])
@pytest.mark.parametrize("unit", ["person", "dwelling"])
def test_the_linearisation_is_the_derivative_through_every_step_and_bound(method, unit):
    study = loaded(FOLDER)
    study = study.with_settings(preg=dict(study.spec.preg) | {"unit": unit})
    domains, design = domains_of(study, "status"), study.design
    weighting = method_named(method).fit(study).model.weighting
    assert method == "dsp" or not all(one.free.all() for one in weighting.solved["p"])
    statistic = weighting.totals([Item("p", study.p, domains.of(study.p.cells), 2)])
    direction = np.random.default_rng(0).normal(size=len(design.copies))
    up, down = (statistic.under(design.adjust(design.matrix.T @ (1 + step * direction))) for step in (1e-5, -1e-5))
    # By dwelling, PREG leaves out the third line of equation 17, as the paper advises.
    tolerance = 0.03 if (method, unit) == ("preg", "dwelling") else 1e-5
    errors = Measure(design, "linearised")(statistic).se()
    gap = direction @ statistic.scores(np.arange(2)) - (up - down) / 2e-5
    assert (np.abs(gap) < tolerance * errors).all()


def test_the_example_recovers_its_truth_under_both_variances():
    study, truth = loaded(FOLDER), pd.read_csv(FOLDER / "truth.csv")
    assert study.truth["population"].sum() == truth["population"].sum()
    fit = dse.PREG().fit(study)
    row, sector, employed = fit.table().iloc[0], sector_table(fit).iloc[1], survey_totals(fit, "employed")[0].iloc[0]
    assert abs(row["estimate"] - truth["population"].sum()) < 3 * row["se"]
    assert abs(sector["estimate"] - truth["non_contact"].sum()) < 3 * sector["se"]
    assert abs(employed["total"] - truth["employed"].sum()) < 3 * employed["total_se"]
    assert fit.table(variance="jackknife")["se"][0] == pytest.approx(row["se"], rel=0.2)


def test_row_order_spelling_and_the_scale_of_selection_weights_change_nothing():
    description, frames = full_parts()
    description["dwellings"]["broad"] = ["state", "structure"]
    respelt = {"NSW": "z", "Vic": "a", "ACT": "y", "Flat": "Unit", "Vacant": "Empty", "Several": "Two or more"}
    other = {role: frame.sample(frac=1, random_state=2).replace(respelt) for role, frame in frames.items()}
    other["dwellings"]["weight"] *= 1000
    ours, theirs = (
        numbers(dse.PREG().fit(dse.from_frames(description, **one)).table("sex")) for one in (frames, other)
    )
    np.testing.assert_allclose(theirs, ours, rtol=1e-8)


def test_merged_dwelling_classes_still_add_up_to_the_census():
    description, frames = full_parts()
    description["dwellings"]["broad"] = ["state", "structure"]
    study = dse.from_frames(description, **frames)
    assert "merged-dwelling-classes" in codes(study.problems)
    dwellings, weights = frames["dwellings"], study.dwellings.tables()[1]
    counted = (weights["after_fine"] * dwellings["times_counted"]).groupby(dwellings["state"]).sum()
    np.testing.assert_allclose(counted, frames["census_dwellings"].groupby("state")["count"].sum())
    missed = weights[dwellings["times_counted"] == 0]
    np.testing.assert_allclose(missed["after_fine"], missed["after_broad"])
    assert weights["after_non_response"].sum() == pytest.approx(weights["after_fine"].sum())


@pytest.mark.parametrize(
    ("role", "column", "value", "message"),
    [
        ("p_sample", "dwelling", 99_999, "p_sample, column 'dwelling', row 1: Dwelling '99999' is not in dwellings"),
        ("dwellings", "dwelling", 2, "dwellings, column 'dwelling', rows 1, 2: The dwelling is listed twice"),
        ("dwellings", "interview", 0, "column 'dwelling', rows? 1.*is vacant, or did not respond"),
        ("dwellings", "structure", "Igloo", "column 'structure', row 1: 'Igloo' is not in census_dwellings"),
        ("dwellings", "census_response", None, "column 'census_response', row 1: The value is blank"),
        ("dwellings", "weight", -1, "dwellings, column 'weight', row 1"),
        ("p_sample", "non_private", 5, "column 'non_private', row 1: This is more than the times counted"),
        ("census", "late_return", 10**6, "column 'late_return', row 1: The parts add up to more than the count"),
    ],
)
def test_faults_name_their_place(role, column, value, message):
    description, frames = full_parts()
    frames[role].loc[0, column] = value
    with pytest.raises(dse.InputError, match=message):
        dse.from_frames(description, **frames)


@pytest.mark.parametrize(
    ("role", "column"),
    [("dwellings", name) for name in ("dwelling", "cluster", "times_counted", "structure", "weight", "vacant")]
    + [("p_sample", "dwelling"), ("p_sample", "times_counted"), ("census_dwellings", "structure")],
)
def test_a_missing_column_or_an_empty_table_is_named(role, column):
    description, frames = full_parts()
    with pytest.raises(dse.InputError, match=f"{role}, column '{column}': There is no such column"):
        dse.from_frames(description, **frames | {role: frames[role].drop(columns=column)})
    with pytest.raises(dse.InputError, match=f"{role}: The table has no rows"):
        dse.from_frames(description, **frames | {role: frames[role][:0]})


@pytest.mark.parametrize(
    ("section", "key", "value", "message"),
    [
        ("p_sample", "weight", "w", "give it in \\[dwellings\\] alone"),
        ("p_sample", "dwelling", None, "needs each person's dwelling"),
        ("census", "non_private", None, "for both \\[p_sample\\] and \\[census\\]"),
    ],
)
def test_sections_that_do_not_fit_together(section, key, value, message):
    description, frames = full_parts()
    description[section][key] = value
    with pytest.raises(dse.InputError, match=message):
        dse.from_frames(description, **frames)
