from streamlit.testing.v1 import AppTest

from tests.charts.test_outlines import collection, square


def script():
    import streamlit as st

    import dse
    from dse.locations import DATA
    from dse.ui import state
    from dse.ui.map_choice import ask_for_map, chosen_map

    if "study" not in st.session_state:
        state.use(dse.load(DATA / "examples" / "two-lists" / "study.toml"))
    drawn = chosen_map("state", ["1", "2"])
    st.text(drawn.join.shapes["1"].names["name"] if drawn else "no map")
    ask_for_map("state", ["1", "2"])


def test_the_joining_property_is_shown_and_can_be_chosen():
    rows = [{"OBJECTID": 1, "name": "North", "code": 2}, {"OBJECTID": 2, "name": "South", "code": 1}]
    content = collection(*(square("", x) | {"properties": row} for x, row in enumerate(rows)))
    app = AppTest.from_function(script, default_timeout=60).run()
    assert app.text[0].value == "no map"
    app.file_uploader[0].set_value(("map.geojson", content, "application/json")).run()
    assert (app.selectbox[0].value, app.text[0].value) == ("code", "South")
    assert "row number" in app.selectbox[0].options[0]
    app.selectbox[0].set_value("OBJECTID").run()
    assert (app.selectbox[0].value, app.text[0].value) == ("OBJECTID", "North")
