"""A dashboard server and a Chromium to drive it. Also a tool: python -m tests.browser.harness OUT PAGE..."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
TIMEOUT = 60_000


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command, port, **options):
    process = subprocess.Popen(command, **options)
    try:
        for _ in range(2400):
            assert process.poll() is None, "the server stopped"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://localhost:{port}"
    finally:
        process.kill()
        process.wait()


def dashboard(*arguments):
    """A cold `dse app`, as a context that gives its address."""
    port = free_port()
    return serving(
        [sys.executable, "-m", "dse", "app", *map(str, arguments), "--port", str(port), "--no-browser"], port
    )


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()


def new_context(browser, height=800, **options):
    context = browser.new_context(viewport={"width": 1280, "height": height}, reduced_motion="reduce", **options)
    context.set_default_timeout(TIMEOUT)
    return context


def new_visitor(browser, height=800, **options):
    return new_context(browser, height, **options).new_page()


def settle(page):
    """Wait until the script has run and its charts are drawn."""
    page.wait_for_selector("[data-testid=stMain] h2")
    for _ in range(2):
        page.wait_for_timeout(200)
        page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
    page.wait_for_function("!document.querySelector('[data-testid=stSkeleton]')")


def visit(page, address):
    page.goto(address)
    settle(page)


def go_to(page, title):
    """Follow the sidebar's link, which keeps the session."""
    page.get_by_test_id("stSidebarNavLink").filter(has=page.get_by_text(title, exact=True)).click()
    settle(page)


def click(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()
    settle(page)


def upload(page, *paths):
    page.locator("input[type=file]").first.set_input_files(list(paths))
    page.get_by_role("button", name=Path(paths[-1]).name).first.wait_for()
    settle(page)


def load_files(page, address, *paths):
    """Upload the files and accept every guess."""
    visit(page, f"{address}/data")
    click(page, "Upload your files", "tab")
    upload(page, *paths)
    click(page, "Use these data")


def record_requests(page):
    """The address of every request and socket from now on."""
    addresses = []
    page.on("request", lambda request: request.url.startswith(("data:", "blob:")) or addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    return addresses


def choose(page, label, option):
    wanted = page.get_by_role("option", name=option, exact=True)
    # A click that has to scroll, as while an expander is opening, closes the list again.
    for _ in range(5):
        page.get_by_role("combobox", name=label).first.click()
        page.wait_for_timeout(300)
        if wanted.count():
            break
    wanted.click()
    settle(page)


def text_of(page):
    return page.get_by_test_id("stMain").inner_text().replace("\u2060", "")


def failures(page):
    """Exceptions and error boxes on the page."""
    return page.locator("[data-testid=stException], [data-testid=stAlertContentError]").all_inner_texts()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    with dashboard(*filter(None, [os.environ.get("STUDY")])) as address, chromium() as browser:
        visitor = new_visitor(
            browser, int(os.environ.get("HEIGHT", 1300)), color_scheme=os.environ.get("THEME", "light")
        )
        for name in sys.argv[2:]:
            visit(visitor, f"{address}/{name}")
            visitor.wait_for_timeout(700)
            visitor.screenshot(path=folder / f"{name}.png")
            print(name, failures(visitor))
