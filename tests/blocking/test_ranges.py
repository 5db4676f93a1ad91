"""Coordinates that a target writes as plain text, as GeoNames does."""

from linker.blocking.passes.ranges import within
from linker.dataset.lookups import Range
from tests.support.helpers import EX, PREFIXES, dataset
from tests.support.proxy import proxied

PLACES = {
    "near": ("-33.8568", "151.2153"),
    "across_a_tenth": ("-33.8300", "151.1900"),
    "mirrored": ("33.8568", "151.2153"),
    "east": ("-33.8568", "151.4153"),
}


def test_they_are_found_through_the_text_index(virtuoso):
    things = [
        f':{name} rdfs:label "Place {name}" ; :lat "{north}" ; :long "{east}" .'
        for name, (north, east) in PLACES.items()
    ]
    box = Range((EX + "lat",), -33.9, -33.8), Range((EX + "long",), 151.16, 151.26)
    with proxied(virtuoso.replace(PREFIXES + "\n".join(things)).url) as proxy:
        found = within(dataset(proxy.url), [box], 9, None).whole()
    assert found == {box: [EX + "across_a_tenth", EX + "near"]}
    assert "151.2*" in proxy.requests[-1].query


def test_without_one_they_are_not_scanned_for(oxigraph):
    things = ':a rdfs:label "A" ; :lat "48.15" .'
    assert not within(
        dataset(oxigraph.replace(PREFIXES + things).url),
        [(Range((EX + "lat",), 48.1, 48.2),)],
        9,
        None,
    ).whole()
