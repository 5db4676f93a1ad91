"""Telling the engine and its text search: cheaply, and never from a request that failed."""

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linker import EndpointError
from linker.model import RDF, RDFS_LABEL
from linker.settings import load_settings
from linker.sparql.access import access_to
from linker.sparql.detection import detect_dialect
from linker.sparql.dialects import DIALECTS, Scope, Search
from linker.sparql.remote import RemoteEndpoint
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, quick
from tests.support.proxy import proxied
from tests.support.stores import KINDS

SCOPE = Scope(RDFS_LABEL, RDF + "type")
NAMES = {"Bank of Elmsworth": EX + "a", "Conan O'Brien": EX + "b", "Elmsworth, Ohio": EX + "c"}
DATA = PREFIXES + "".join(f'<{iri}> rdfs:label "{name}" .' for name, iri in NAMES.items())
INDEXED = [kind for kind in KINDS if KINDS[kind].has_text_index]


def endpoint_at(url, preset=None, **tables):
    settings = load_settings(quick(**tables), preset=preset)
    return RemoteEndpoint(access_to(url), settings, settings.endpoint.graphs)


def is_probe(request):
    return "?trial" in request.query


def without_name(request, forward):
    reply = forward(request)
    reply.headers.pop("Server", None)
    return reply


def dialect_of(store):
    return store.kind.partition("-")[0] if store.has_text_index else "plain"


@pytest.mark.parametrize("fault", [None, without_name], ids=["named", "behind a proxy"])
def test_two_requests_tell_the_engine_and_its_search(server, fault):
    with proxied(server.replace(DATA).url, fault) as proxy:
        endpoint = endpoint_at(proxy.url)
        assert detect_dialect(endpoint, SCOPE, NAMES) == dialect_of(server)
    assert proxy.count <= 2 and endpoint.uncut_rows > 2000
    hidden = server.kind == "oxigraph" and fault
    assert endpoint.engine().lower() == ("" if hidden else server.kind.partition("-")[0])
    assert server.kind == "blazegraph" or not any("SERVICE" in r.query for r in proxy.requests)


def test_blazegraph_without_an_index_is_plain(stores):
    with proxied(stores("blazegraph-unindexed").replace(DATA).url) as proxy:
        assert detect_dialect(endpoint_at(proxy.url), SCOPE, NAMES) == "plain"
    assert proxy.count == 2


@pytest.mark.parametrize("code", [400, 500, 503])
@pytest.mark.parametrize("kind", ["virtuoso", "blazegraph", "rdf4j"])
def test_a_failed_probe_is_an_error_and_is_not_cached(stores, kind, code):
    store = stores(kind).replace(DATA)
    with proxied(store.url, faults.when(is_probe, faults.status(code))) as proxy:
        with pytest.raises(EndpointError, match="Try again"):
            detect_dialect(endpoint_at(proxy.url, cache={"loopback": True}), SCOPE, NAMES)
        proxy.fault = None
        assert (
            detect_dialect(endpoint_at(proxy.url, cache={"loopback": True}), SCOPE, NAMES) == kind
        )


def test_an_unknown_store_may_refuse_the_syntax_of_another(stores):
    refusing = faults.when(lambda request: "bif:contains" in request.query, faults.status(400))
    with proxied(stores("rdf4j").replace(DATA).url, refusing) as proxy:
        assert detect_dialect(endpoint_at(proxy.url), SCOPE, NAMES) == "rdf4j"


def test_a_name_that_virtuoso_cannot_search_does_not_hide_its_index(virtuoso):
    noise = b"Virtuoso 37000 Error XM028: phrase consists of noise words exclusively"
    refusing = faults.when(lambda r: "Conan" in r.query, faults.status(500, body=noise))
    with proxied(virtuoso.replace(DATA).url, refusing) as proxy:
        assert detect_dialect(endpoint_at(proxy.url), SCOPE, NAMES) == "virtuoso"


def test_the_dbpedia_preset_leaves_nothing_to_ask_about_the_engine(oxigraph):
    with proxied(oxigraph.url) as proxy:
        endpoint = endpoint_at(proxy.url, "dbpedia")
        with endpoint.without_system_graphs():
            assert (endpoint.engine(), endpoint.find_row_cap(5000)) == ("Virtuoso", 10_000)
    assert proxy.count == 0


@pytest.mark.parametrize("kind", INDEXED)
def test_each_kind_of_search_on_each_index(stores, kind):
    store = stores(kind).replace(DATA + ":c a :Town .")
    endpoint, dialect = endpoint_at(store.url), DIALECTS[dialect_of(store)]

    def found(*phrases, **options):
        pattern = dialect.pattern(Search(phrases, **options), SCOPE)
        rows = endpoint.select(f"SELECT DISTINCT ?s WHERE {{ {pattern} }} LIMIT 9")
        return "".join(sorted(iri.removeprefix(EX) for (iri,) in rows))

    assert found("ELMSWORTH") == "ac"
    assert found("Bank of Elmsworth") == found("Elmsworth", "Bank") == "a"
    assert found("Conan O'Brien") == "b"
    assert found("Elmsworth", any_of=("Ohio", "Iowa")) == "c"
    assert found("Elmsworth", of_class=EX + "Town") == "c"
    assert found("Bank of Elmsw", unfinished=True) == "a"
    assert found("Elmsworth", "Conan") == ""


@given(st.sampled_from(sorted(DIALECTS)), st.text(), st.text(), st.booleans())
def test_every_dialect_writes_valid_sparql_for_any_text(name, text, other, unfinished):
    """For QLever and GraphDB, which no test can run, this is all that is checked."""
    search = Search(("word", text), any_of=(other,), unfinished=unfinished)
    if pattern := DIALECTS[name].pattern(search, SCOPE):
        # As a GRAPH, a SERVICE has the same grammar and calls no host.
        query = f"SELECT ?s WHERE {{ {pattern} }}".replace("SERVICE <", "GRAPH <")
        assert list(pyoxigraph.Store().query(query)) == []
