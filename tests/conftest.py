"""Fixtures for all tests: real stores, started once a session, and a cache that is thrown away."""

import os
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tests.support import synthetic
from tests.support.stores import KINDS, SERVERS, StoreMissing, serving

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _session_cache(tmp_path_factory):
    """Fixtures wider than one test must stay out of the user's cache too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path_factory, monkeypatch):
    """A store keeps its URL when its data is replaced, so no answer may outlive its test."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def stores():
    """A function from a kind to its one running store. Call `replace` on that before using it."""
    running = {}
    with ExitStack() as stack:

        def store_of(kind):
            if kind not in running:
                try:
                    running[kind] = stack.enter_context(serving(kind))
                except StoreMissing as missing:
                    running[kind] = missing
            if isinstance(running[kind], StoreMissing):
                (pytest.fail if os.environ.get("CI") else pytest.skip)(str(running[kind]))
            return running[kind]

        yield store_of


@pytest.fixture(params=KINDS)
def store(request, stores):
    """The embedded store and each server in turn."""
    return stores(request.param)


@pytest.fixture(params=SERVERS)
def server(request, stores):
    """Each server in turn."""
    return stores(request.param)


@pytest.fixture
def oxigraph(stores):
    return stores("oxigraph")


@pytest.fixture
def virtuoso(stores):
    return stores("virtuoso")


@pytest.fixture
def fuseki(stores):
    return stores("fuseki")


@pytest.fixture
def fuseki_text(stores):
    return stores("fuseki-text")


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    """150 invented sources, of which 120 are among 400 targets."""
    folder = tmp_path_factory.mktemp("people")
    return SimpleNamespace(
        source=synthetic.written(folder / "source.nt", synthetic.source_lines(range(150))),
        target=synthetic.written(folder / "target.nt", synthetic.target_lines(range(30, 430))),
        gold=synthetic.gold(range(30, 150)),
    )
