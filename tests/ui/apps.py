"""Pages run without a browser."""

from streamlit.testing.v1 import AppTest

from tests.studies import ROOT


def open_page(name, study=None):
    """The page, run once. Without a study it shows the demo."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    if study is not None:
        app.session_state["study"], app.session_state["study_number"] = study, 1
        app.session_state["saved"] = {"number": 1, "spec": study.spec}
    return app.switch_page(f"pages/{name}.py").run()


def failures(app):
    return [element.value for element in (*app.exception, *app.error)]


def words(app):
    """The page's Markdown, with the escapes undone."""
    parts = (*app.markdown, *app.caption, *app.warning, *app.info, *app.error)
    return " ".join(element.value for element in parts).replace("\\", "").replace("\u2060", "")


def widget(elements, label):
    return next(element for element in elements if element.label.replace("\\", "") == label)


def answer_of(app):
    return next(element.value for element in app.markdown if element.value.startswith("##### "))


def answer(app, label, option):
    box = next(box for box in app.selectbox if box.label.replace("\\", "").replace("\u2060", "").startswith(label))
    box.set_value(box.options.index(option)).run()


def used(app):
    while following := [button for button in app.button if button.label == "Next"]:
        assert not following[0].disabled
        following[0].click().run()
    widget(app.button, "Use these data").click().run()
    assert not failures(app)
    return app.session_state["study"]
