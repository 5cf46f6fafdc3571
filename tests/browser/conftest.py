import os

import pytest

from tests.browser import harness


def pytest_itemcollected(item):
    """One process runs them all, so that they share a browser and a server."""
    item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
def browser():
    if not harness.CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH; set CHROMIUM to its path")
    with harness.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(browser):
    with harness.dashboard() as address:
        yield address


@pytest.fixture
def visitor(browser):
    page = harness.new_visitor(browser)
    yield page
    page.context.close()
