"""What the servers of libraries and museums do in their own way."""

import re
import unicodedata
from dataclasses import replace
from itertools import product
from urllib.parse import urlencode

import pytest

from linker import EndpointError
from linker.settings import load_settings
from linker.sparql.access import access_to
from linker.sparql.dialects import Search
from linker.sparql.update import Updater
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, dataset, link, pairs, quick, saved, searched
from tests.support.proxy import proxied

GND = "https://d-nb.info/standards/elementset/gnd#"
NAMES = PREFIXES + ':a rdfs:label "Gogh, Vincent van" . :b rdfs:label "मुंबई उपनगर" .'


def getty(request, forward):
    """Answers `luc:term` with a filter, for phrases that are joined by AND."""

    def holding(use):
        tests = [f'CONTAINS(?term, "{each}")' for each in re.findall(r'\\"(.*?)\\"', use[1])]
        return f"?s ?by ?term FILTER({' && '.join(tests)})"

    search = r'\?s <http://www.ontotext.com/owlim/lucene#term> ("(?:[^"\\]|\\.)*") \.'
    query = re.sub(search, holding, request.query)
    reply = forward(replace(request, body=urlencode({"query": query}).encode()))
    return replace(reply, headers=reply.headers | {"Server": "Apache"})


def test_the_index_of_getty_is_found_and_searched(oxigraph):
    with proxied(oxigraph.replace(NAMES).url, getty) as proxy:
        target = dataset(proxy.url)
        assert target.profile.dialect == "getty"
        assert searched(target, [Search(("Vincent", "Gogh"))]) == [[EX + "a"]]


def test_a_word_keeps_its_vowel_signs(virtuoso):
    assert searched(dataset(virtuoso.replace(NAMES).url), [Search(("मुंबई",))]) == [[EX + "b"]]


def test_a_start_that_too_many_words_have_finds_nothing(virtuoso):
    refusal = faults.status(500, body=b"Virtuoso 22015 Error FT038: wildcard has over 1000 matches")
    fault = faults.when(lambda request: "Vinc*" in request.query, refusal)
    with proxied(virtuoso.replace(NAMES).url, fault) as proxy:
        searches = [Search(("Vinc",), unfinished=True), Search(("Gogh",))]
        assert searched(dataset(proxy.url), searches) == [[], [EX + "a"]]


def test_a_query_that_is_refused_for_its_cost_is_not_sent_again(oxigraph):
    said = b"Virtuoso 42000 Error The estimated execution time 900 (sec) exceeds the limit"
    with proxied(oxigraph.replace(NAMES).url) as proxy:
        lookups = dataset(proxy.url).lookups
        proxy.fault = faults.status(500, body=said)
        proxy.reset_counts()
        with pytest.raises(EndpointError, match="estimated execution time"):
            lookups.existing([EX + "a"]).whole()
    assert proxy.count == 1


def test_a_log_in_page_is_no_update_whatever_its_scripts_say(oxigraph):
    page = b"<html><SCRIPT>$.get('/in').done(success) // -- done</SCRIPT>Log in to be done.</html>"
    with proxied(oxigraph.url, faults.status(200, body=page)) as proxy:
        updater = Updater(access_to(proxy.url), load_settings(quick()))
        with pytest.raises(EndpointError, match="answered with a web page"):
            updater.insert(EX + "links", [(EX + "a", EX + "same", EX + "b")])


def test_given_name_and_surname_find_an_inverted_decomposed_name(oxigraph, tmp_path):
    """As the GND writes them, in a store with no text index and too many names to page."""
    given = ["Jörg", "Anna", "Käthe", "Otto", "Renée", "Paul", "Lüder", "Greta"]
    family = ["Müller", "Hartwig", "Schönberg", "Lindner", "Bäcker", "Falk", "Kröger", "Winter"]
    people, text, rows = list(product(given, family)), PREFIXES, ["id,name,born"]
    for n, (first, last) in enumerate(people):
        name, year = unicodedata.normalize("NFD", f"{last}, {first}"), 1900 + n % 2
        text += f"""<https://d-nb.info/gnd/{118000 + n}> a <{GND}DifferentiatedPerson> ;
        <{GND}preferredNameForThePerson> "{name}" ; <{GND}dateOfBirth> "{year}"^^xsd:gYear ."""
        rows.append(f"urn:row:{n},{first} {last},{year}")
    source = saved(tmp_path / "people.csv", "\n".join(rows[:41]))
    settings = {"retrieval": {"key_rows": 0, "min_key_rows": 0, "max_key_rows": 0}}
    found = pairs(link(source, oxigraph.replace(text).url, settings))
    gold = {(f"urn:row:{n}", f"https://d-nb.info/gnd/{118000 + n}") for n in range(40)}
    assert found <= gold and len(found) >= 38
