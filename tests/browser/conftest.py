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


@pytest.fixture(scope="package")
def context(browser):
    """Sharing the browser's cache makes a tab open sooner. Without its cookie, it is a new visitor."""
    return harness.new_context(browser)


@pytest.fixture
def visitor(context):
    yield context.new_page()
    for page in context.pages:
        page.close()
    context.clear_cookies()
