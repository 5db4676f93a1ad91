"""The presets, on local stores that hold data of each service's shape."""

import json
import re
from dataclasses import replace
from urllib.parse import urlencode

from fixtures import ENCYCLOPEDIA
from linker import Linker, evaluate
from linker.settings import load_settings
from tests.support.helpers import QUICK, pairs, saved
from tests.support.proxy import proxied

ENTITY = "http://www.wikidata.org/entity/"
WIKIDATA = f"""@prefix wd: <{ENTITY}> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .
@prefix p: <http://www.wikidata.org/prop/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
wd:Q42 rdfs:label "Douglas Adams"@mul, "Дуглас Адамс"@ru ; wdt:P31 wd:Q5 ; p:P31 wd:statement1 .
wd:Q7259 rdfs:label "Ada Lovelace"@en ; skos:altLabel "Augusta Ada King"@en ; wdt:P31 wd:Q5 .
wd:Q1 rdfs:label "Douglas Adams"@en ; wdt:P31 wd:Q4167410 .
wd:Q5 rdfs:label "human"@en . wd:statement1 wdt:P1 "never fetched" .
"""
_SERVICE = re.compile(
    r'SERVICE <http://wikiba.se/ontology#mwapi> \{.*?API/search> ("[^"]*").*?\}', re.DOTALL
)


def entity_search(request, forward):
    """Stands in for the query service's bridge to EntitySearch, which matches starts of names."""
    pattern = "?s ?p ?text . FILTER(isLiteral(?text) && STRSTARTS(LCASE(STR(?text)), LCASE({})))"
    query = _SERVICE.sub(lambda match: pattern.format(match[1]), request.query)
    return forward(replace(request, body=urlencode({"query": query}).encode()))


def served_at(monkeypatch, url):
    monkeypatch.setenv("LINKER_TOKEN", "meant for another store")
    monkeypatch.setattr(
        "linker.graph.opening.preset_url",
        lambda name: url if name in ("dbpedia", "wikidata") else None,
    )


def test_dbpedia(virtuoso, monkeypatch):
    text = (ENCYCLOPEDIA / "target.ttl").read_text("utf-8")
    head, _, body = text.partition("\n\n")
    with proxied(virtuoso.replace(f"{head}\n<http://dbpedia.org> {{ {body} }}").url) as proxy:
        served_at(monkeypatch, proxy.url)
        result = Linker("dbpedia", settings=QUICK).link(ENCYCLOPEDIA / "source.csv")
    assert evaluate(result.links, ENCYCLOPEDIA / "gold.tsv").f1 == 1
    assert all(r.parameters["default-graph-uri"] == "http://dbpedia.org" for r in proxy.requests)
    assert any("bif:contains" in r.query for r in proxy.requests)
    assert not any("Authorization" in r.headers for r in proxy.requests)


def test_wikidata(oxigraph, monkeypatch, tmp_path):
    source = saved(tmp_path / "s.csv", "id,name\nurn:a,DOUGLAS ADAMS\nurn:b,augusta ada king\n")
    with proxied(oxigraph.replace(WIKIDATA).url, entity_search) as proxy:
        served_at(monkeypatch, proxy.url)
        linker = Linker("wikidata", settings=QUICK)
        result, [hit] = linker.link(source, languages=["en"]), linker.lookup("Ada Lovelace")
    assert pairs(result) == {("urn:a", ENTITY + "Q42"), ("urn:b", ENTITY + "Q7259")}
    assert hit.types == (ENTITY + "Q5",)
    assert any(
        json.dumps("DOUGLAS ADAMS") in r.query and "EntitySearch" in r.query for r in proxy.requests
    )
    assert proxy.most_at_once == 1 == load_settings(preset="wikidata").endpoint.requests_per_second
