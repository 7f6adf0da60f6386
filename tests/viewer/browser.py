"""Headless Chromium, for the tests and the benchmark."""

import os
import shutil
from contextlib import contextmanager

NO_BROWSER = "no Chromium: put `chromium` on PATH, or name the program in CLIQUE_BROWSER"
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_STAY_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_browser():
    chosen = os.environ.get("CLIQUE_BROWSER")
    return next(filter(None, map(shutil.which, [chosen] if chosen else _NAMES)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=_STAY_OFFLINE)


def go(page, place):
    """Follows a link within the page, and waits until that has been drawn."""
    page.evaluate(
        """place => new Promise(done => {
          addEventListener("hashchange", () => done(), { once: true });
          location.hash = `${place}&${Math.random()}`;
        })""",
        place,
    )
