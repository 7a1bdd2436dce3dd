import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from builders import ROOT, needs, takes_long

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The demo first: it takes longest, and the other tests fill the time beside it."""
    items.sort(key=lambda item: item.path.name != "test_demo.py")


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("IESSFLOW_TEST_DATA", ROOT.parent / "shared" / "data"))
    needs(folder.is_dir(), "the real recordings are absent; set IESSFLOW_TEST_DATA")
    return folder


@pytest.fixture
def page():
    """A browser page that fails the test on any error in its console or any request."""
    takes_long()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    needs(chromium, "Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on(
            "request",
            lambda r: (
                r.is_navigation_request()
                or r.url.startswith(("data:", "blob:"))
                or trouble.append(r.url)
            ),
        )
        yield page
        browser.close()
    assert not trouble
