import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linker.model import Literal
from linker.sparql.embedded import EmbeddedEndpoint
from linker.sparql.results import NotResults, parse

SYNTAXES = [ox.QueryResultsFormat.JSON, ox.QueryResultsFormat.XML]
QUERY = "SELECT ?s ?o ?unbound { ?s ?p ?o }"
texts = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]) | st.sampled_from('\t\n"\\'))


def store_with(text, language=None):
    store = ox.Store()
    store.add(
        ox.Quad(ox.NamedNode("a:s"), ox.NamedNode("a:p"), ox.Literal(text, language=language))
    )
    return store


@given(texts, st.sampled_from([None, "en-gb"]))
def test_json_xml_and_the_embedded_store_give_the_same_terms(text, language):
    store = store_with(text, language)
    expected = [("a:s", Literal(text, language or ""), None)]
    assert EmbeddedEndpoint(store, "", ()).select(QUERY) == expected
    for syntax in SYNTAXES:
        assert parse(store.query(QUERY).serialize(format=syntax)).rows == expected


@pytest.mark.parametrize("syntax", SYNTAXES, ids=str)
def test_a_body_cut_anywhere_is_refused(syntax):
    body = store_with("Zürich").query(QUERY).serialize(format=syntax)
    for length in range(len(body)):
        with pytest.raises(NotResults):
            parse(body[:length])


def test_the_json_that_virtuoso_really_writes():
    cell = rb'{"type": "typed-literal", "datatype": "a:d", "value": "\U0001F600 \\U0001F600"}'
    body = b'{"head": {"link": [], "vars": ["x"]}, "results": {"bindings": [{"x": %s}]}}' % cell
    assert parse(body).rows == [(Literal("😀 \\U0001F600", "", "a:d"),)]
