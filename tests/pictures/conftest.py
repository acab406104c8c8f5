import os
import shutil
from contextlib import contextmanager

import pytest

import gpuants

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def missing(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    setting = os.environ.get("GPUANTS_CHROMIUM")
    names = [setting] if setting else ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        missing("no Chromium: put it on PATH, or name it in GPUANTS_CHROMIUM")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("no Playwright: install the test extra")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a chart offline, and fails if it logs anything, shows a dialog or asks for another file."""

    @contextmanager
    def open_chart(subject, name="chart.html", scripts=True, **options):
        path = tmp_path / name
        gpuants.chart(subject, path, **options)
        window = {"width": 1366, "height": 768}
        with browser.new_context(offline=True, viewport=window, java_script_enabled=scripts) as context:
            page, faults, requests = context.new_page(), [], set()
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda fault: faults.append(str(fault)))
            page.on("request", lambda request: requests.add(request.url))
            page.goto(path.as_uri())
            yield page
            assert faults == []
            assert requests == {path.as_uri()}

    return open_chart
