"""Chromium, which can reach nothing but this machine."""

import importlib.util
import shutil
from contextlib import contextmanager

from tests.support.helpers import required


@contextmanager
def chromium():
    program = shutil.which("chromium")
    required(program and importlib.util.find_spec("playwright"), "Chromium or playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    no_other_hosts = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=[no_other_hosts])


@contextmanager
def watched(browser, **options):
    """A page that must raise no error, open no dialog, and ask no other host."""
    problems = []

    def check_host(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:")):
            problems.append(request.url)

    with browser.new_context(**options) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", check_host)
        yield page
    assert not problems


def serious_violations(page):
    """What axe finds against WCAG and its own best practices."""
    required(importlib.util.find_spec("axe_playwright_python"), "axe-playwright-python")
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    serious = [each for each in violations if each["impact"] in ("serious", "critical")]
    return [(each["id"], each["nodes"][0]["html"]) for each in serious]
