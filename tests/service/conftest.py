"""Fixtures for the page's tests."""

import shutil

import pytest

from tests.support.browser import chromium, watched
from tests.support.helpers import link
from tests.support.page import Reviewer, mills


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with watched(browser) as opened:
        yield opened


@pytest.fixture
def reviewer(page):
    return Reviewer(page)


@pytest.fixture(scope="session")
def linked_mills(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mills")
    link(*mills(folder), state=folder / "state")
    return folder


@pytest.fixture
def state(linked_mills, tmp_path):
    return shutil.copytree(linked_mills, tmp_path / "mills") / "state"
