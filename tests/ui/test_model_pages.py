"""The Dependence, Households and Indirect sampling pages."""

import pytest

from tests.studies import EXAMPLES, REFERENCE, loaded, two_lists
from tests.ui.apps import failures, open_page, widget, words


def upload(app, *files):
    """Each file is a path, or a name and its text."""
    named = [file if isinstance(file, tuple) else (file.name, file.read_text()) for file in files]
    return app.file_uploader[0].set_value([(name, text.encode(), "text/csv") for name, text in named]).run()


def choose(app, label, value):
    return widget(app.selectbox, label).set_value(value).run()


def small_study(name="samples"):
    return loaded(EXAMPLES / name).with_settings(estimation={"methods": ["ps"]})


def test_dependence_answers_from_each_kind_of_evidence():
    app = open_page("dependence", small_study())
    assert "30,000 too low" in words(app)
    assert "sex-ratio estimator" in words(choose(app, "Outside evidence", "sex ratios"))
    choose(app, "Outside evidence", "nothing: try an odds ratio")
    assert "odds ratio of 1 the net undercount is 6.0" in words(widget(app.slider, "Odds ratio").set_value(1.0).run())
    upload(app, REFERENCE / "dependence" / "counts.csv", REFERENCE / "dependence" / "totals.csv")
    assert "more people than the outside total in 'girls 0-4'" in words(app)
    assert "Synthetic data" not in words(app)
    assert failures(app) == []


@pytest.mark.parametrize("name", ["samples", "two-lists"])
def test_dependence_works_on_the_loaded_study(name):
    study = small_study(name)
    app = choose(open_page("dependence", study), "Data", "The loaded study")
    assert "At an odds ratio of 2" in words(app)
    upload(app, ("totals.csv", f"total\n{6_500 if study.kind.seen else 125_000}\n"))
    assert "The outside totals add about" in words(app)
    assert failures(choose(app, "Estimator", "hybrid")) == []


def test_dependence_opens_on_a_users_own_study():
    app = open_page("dependence", two_lists(300, 200, 100))
    assert "net undercount is 77.78%, against 66.67%" in words(app)


def test_households_follow_the_upload_and_the_what_if():
    app = open_page("households")
    assert "2,000 households" in words(app)
    widget(app.slider, "Omissions that are whole households").set_value(100).run()
    assert "relative efficiency is 0.290" in words(app)
    assert "4,019 people in 1,506 households" in words(upload(app, REFERENCE / "households" / "households.csv"))
    assert failures(app) == []
    upload(app, ("others.csv", "household,in_a,in_b\n1,1,7\n"))
    assert not app.exception
    assert "others.csv, column 'in_b', row 2" in words(app)


def test_indirect_sampling_shows_both_examples_and_an_upload():
    app = open_page("indirect")
    assert "1,600 street vendors" in words(app)
    assert "Frame 1: Census of the frame" in words(choose(app, "Example", "person-frames"))
    assert failures(choose(app, "Plot", "persons")) == []
    assert "Add the table of links" in words(upload(app, REFERENCE / "indirect" / "units.csv"))
    assert "602 units" in words(upload(app, REFERENCE / "indirect" / "links.csv"))
    assert failures(app) == []
    assert "In a census every probability is 1" in words(choose(app, "Design of frame 1", "census"))
    assert not app.exception
