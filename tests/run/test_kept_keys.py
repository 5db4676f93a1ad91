"""A sync does not page the target's keys again for a few new rows."""

import pytest

from linker.state.database import KEYS_NAME
from tests.support.proxy import proxied
from tests.support.sheet import Sheet, name_of, target_of, world

TARGETS = range(2, 400)


@pytest.fixture
def proxy(oxigraph):
    with proxied(oxigraph.replace(world(TARGETS)).url) as running:
        yield running


@pytest.fixture
def sheet(proxy, tmp_path):
    """Linked, and then given a misspelt row: with no text index, only paged keys find it."""
    sheet = Sheet(tmp_path, proxy.url).linked()
    sheet.add(50)
    sheet.edit(50, name=name_of(50)[:-1] + "x")
    proxy.reset_counts()
    return sheet


def has_paged(sheet, proxy, *flags):
    """Every other query lists what it asks about."""
    sheet.ok("sync", *flags)
    assert sheet.targets(50) == [target_of(50)]
    return any("VALUES" not in request.query for request in proxy.requests)


def test_the_keys_of_the_link_serve_the_sync(sheet, proxy):
    assert not has_paged(sheet, proxy)


def test_what_the_target_has_gained_since_is_found_by_its_exact_name(sheet, proxy, oxigraph):
    oxigraph.replace(world([*TARGETS, 450]))
    sheet.add(450)
    assert not has_paged(sheet, proxy)
    assert sheet.targets(450) == [target_of(450)]


def test_old_keys_are_paged_again(sheet, proxy):
    sheet.settings.write_text("[sync]\nretry_unmatched_days = 0")
    assert has_paged(sheet, proxy, "--settings", sheet.settings)


def test_a_damaged_file_is_paged_again(sheet, proxy):
    kept = sheet.state / KEYS_NAME
    kept.write_bytes(kept.read_bytes()[:-10])
    assert has_paged(sheet, proxy)
