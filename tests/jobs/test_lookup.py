import json

import pytest

from fixtures import AIRPORTS, ENCYCLOPEDIA
from linker import EndpointError, Linker, UsageError
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, QUICK, command, link
from tests.support.proxy import proxied

STINSON = "http://example.org/us-airports/0011ef491a"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    link(AIRPORTS / "source.csv", AIRPORTS / "target.ttl", state=folder)
    return folder


@pytest.mark.parametrize(
    "key",
    [
        "city",
        "City",
        "https://linker.invalid/source/column/city",
        "addressLocality",
        "schema:addressLocality",
        "http://schema.org/addressLocality",
    ],
)
def test_a_key_of_either_side_in_any_form(state, key):
    done = command(
        "lookup",
        "Stinson Municipal",
        "--property",
        f"{key}=San Antonio",
        "--state",
        state,
        "--json",
    )
    best = json.loads(done.stdout)[0]
    assert (best["label"], best["match"]) == ("Stinson Municipal Airport", True)
    assert any(
        each["target_value"] == "San Antonio" and each["weight"] > 0 for each in best["evidence"]
    )


def test_an_unknown_key_lists_the_known(state):
    with pytest.raises(UsageError, match="addressLocality"):
        Linker(state=state).lookup("Stinson", {"colour": "red"})


def test_an_instance_of_the_source(state):
    assert (
        Linker(state=state).lookup(iri=STINSON)[0].iri
        == Linker(state=state).explain(STINSON).matches[0].iri
    )
    assert command("lookup", "--iri", STINSON, "--target", AIRPORTS / "target.ttl").exit_code == 2


def test_a_warm_look_up_makes_at_most_four_requests(server, tmp_path):
    with proxied(server.replace(AIRPORTS / "target.ttl").url) as proxy:
        link(AIRPORTS / "source.csv", proxy.url, state=tmp_path, limit=80)
        for name in ("Stinson Municipal", "Stinsen Field", "Nowhere Special"):
            proxy.reset_counts()
            hits = Linker(state=tmp_path).lookup(name, {"city": "San Antonio"})
            assert proxy.count <= 4 or not server.has_text_index
            assert [hit.label for hit in hits if hit.match] in ([], ["Stinson Municipal Airport"])
            assert hits[0].match or name != "Stinson Municipal"


def test_cold_from_a_cached_profile(virtuoso):
    with proxied(virtuoso.replace(ENCYCLOPEDIA / "target.ttl").url) as proxy:
        ambiguous = Linker(proxy.url, settings=QUICK).lookup("Mercury")
        assert len(ambiguous) == 2 and not any(hit.match for hit in ambiguous)
        proxy.reset_counts()
        best = Linker(proxy.url, settings=QUICK).lookup("Bombay")[0]
        assert (best.label, best.match, best.description) == (
            "Mumbai",
            True,
            "India",
        ) and proxy.count <= 4
        best = Linker(proxy.url, settings=QUICK).lookup("Oxford", {"country": "United States"})[0]
        assert (best.label, best.match) == ("Oxford, Mississippi", True)
        virtuoso.replace(PREFIXES + ':a :title "Other Data" .')
        assert Linker(proxy.url, settings=QUICK).lookup("Other Data")[0].iri == EX + "a"
        proxy.fault = faults.status(400)
        with pytest.raises(EndpointError):
            Linker(proxy.url, settings=QUICK).lookup("Other Data")
