"""The ways in which real stores are silently wrong, each on a store that has it."""

from dataclasses import replace

import pytest

from linker.blocking.passes.ranges import within
from linker.compare.values import parse_date
from linker.dataset.lookups import Range
from linker.model import RDFS_LABEL, Literal
from linker.sparql.dialects import Search
from tests.support.helpers import EX, PREFIXES, dataset, searched
from tests.support.stores import KINDS

LABEL = (RDFS_LABEL,)
TOWN = (
    PREFIXES
    + ':a rdfs:label "José Rodríguez"@en-GB ; :area 1.23456789e5 ; '
    + ':founded "-0044"^^xsd:gYear ; :open true .'
)


def test_two_properties_lose_no_rows(store):
    store.replace(PREFIXES + "".join(f':i{n} :p "a{n}" ; :q "b{n}" .' for n in range(100)))
    keys = [Literal(f"a{n}") for n in range(100)]
    found = dataset(store.url).lookups.with_values([(EX + "p",), (EX + "q",)], keys, None).whole()
    assert {key.text: [(s, v.text) for s, (v,) in rows] for key, rows in found.items()} == {
        f"a{n}": [(f"{EX}i{n}", f"b{n}")] for n in range(100)
    }


@pytest.mark.parametrize("each", [100, 130], ids=["exactly the cap", "over it"])
def test_the_row_cap_of_virtuoso_loses_nothing(virtuoso, each):
    values = ", ".join(f'"v{n}"' for n in range(each))
    virtuoso.replace(PREFIXES + "".join(f":i{n} :p {values} ." for n in range(100)))
    assert len(virtuoso.select(f"SELECT * {{ ?s <{EX}p> ?o }}")) == 10_000
    target = dataset(virtuoso.url)
    target.adopt(replace(target.profile, bulky=()))
    described = target.describe(f"{EX}i{n}" for n in range(100)).whole()
    assert [len(found.values[EX + "p",]) for found in described.values()] == [each] * 100
    assert target.endpoint.row_cap == 10_000


def test_pages_go_past_the_offset_at_which_sorting_fails(virtuoso):
    virtuoso.replace(PREFIXES + "".join(f':i{n} rdfs:label "n{n}" .' for n in range(21_000)))
    lookups = dataset(virtuoso.url).lookups
    assert len(set(lookups.page(LABEL, *lookups.sizes([LABEL], 10**6)))) == 21_000


def test_plain_typed_and_tagged_strings_are_all_found(store):
    store.replace(
        PREFIXES + ':a rdfs:label "x" . :b rdfs:label "x"^^xsd:string . :c rdfs:label "x"@en .'
    )
    assert dataset(store.url).lookups.find(LABEL, [Literal("x")]).whole()[Literal("x")] == [
        EX + n for n in "abc"
    ]


def test_terms_that_come_back_changed_still_find_themselves(store):
    target = dataset(store.replace(TOWN).url)
    town = target.describe([EX + "a"]).whole()[EX + "a"]
    name = Literal(town.label)
    assert target.lookups.find(LABEL, [name]).whole()[name] == [EX + "a"]
    assert parse_date(town.values[EX + "founded",][0]).year == -44
    printed = float(town.texts((EX + "area",))[0])
    box = (Range((EX + "area",), printed * (1 - 1e-5), printed * (1 + 1e-5)),)
    assert within(target, [box], 5, None).whole()[box] == [EX + "a"]


def test_text_search_is_used_only_where_it_works(store):
    target = dataset(store.replace(TOWN + ':b rdfs:label "Ana Rodriguez" .').url)
    assert target.searchable == store.has_text_index
    if target.searchable:
        searches = [Search(("Rodríguez",)), Search(("Ana Rodr",), unfinished=True)]
        assert searched(target, searches) == [[EX + "a", EX + "b"], [EX + "b"]]


@pytest.mark.parametrize("dialect", ["virtuoso", "fuseki"])
def test_a_store_with_no_index_is_not_believed_even_if_named(oxigraph, fuseki, dialect):
    for store in (oxigraph, fuseki):
        assert not dataset(store.replace(TOWN).url, endpoint={"dialect": dialect}).searchable


def test_system_graphs_stay_out_of_profiles_and_instances(virtuoso):
    target = dataset(virtuoso.replace(TOWN).url)
    assert len(virtuoso.select("SELECT DISTINCT ?s { ?s ?p ?o }")) > 100
    assert target.instances() == [each.iri for each in target.sample()] == [EX + "a"]
    assert (target.profile.classes, target.profile.engine) == ({}, "Virtuoso")


def test_more_keys_than_one_query_may_hold(server):
    target = dataset(server.replace(PREFIXES + ':a rdfs:label "n5999" .').url)
    found = target.lookups.find(LABEL, [Literal(f"n{n}") for n in range(6000)]).whole()
    assert [iris for iris in found.values() if iris] == [[EX + "a"]]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind].has_graphs])
def test_a_named_graph_can_be_selected(stores, kind):
    store = stores(kind)
    store.replace(
        PREFIXES + ':one { :a rdfs:label "First Thing" } :two { :b rdfs:label "Other Thing" }'
    )
    target = dataset(store.url, endpoint={"graphs": [EX + "two"]})
    assert target.instances() == [EX + "b"]
    if target.searchable:
        assert searched(target, [Search(("Thing",))]) == [[EX + "b"]]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if KINDS[kind].has_text_index])
def test_a_search_can_be_narrowed_to_the_neighbours_of_several_nodes(stores, kind):
    twins = "".join(f':{n} rdfs:label "Twin Name" ; :in :town-{n} .' for n in "abc")
    target = dataset(stores(kind).replace(PREFIXES + twins).url)
    search = Search(("Twin Name",), linked_to=(EX + "town-a", EX + "town-c"))
    assert searched(target, [search]) == [[EX + "a", EX + "c"]]


def test_short_keys_are_found_in_several_languages(store):
    """Virtuoso hangs on these, if they stand in one VALUES."""
    tags = ["cs", "ca", "fi", "es", "it", "pt", "nl", "pl", "sv"]
    codes = [first + second for first in "AILNT" for second in "ADLXYZ"]
    names = ", ".join(f'"Texas"@{tag}' for tag in tags)
    target = dataset(
        store.replace(PREFIXES + f':a rdfs:label "TX"@fi, {names} .').url,
        link={"languages": tags},
        endpoint={"retries": 0, "timeout_seconds": 10},
    )
    lookups, keys = target.lookups, [Literal(text) for text in (*codes, "Texas")]
    for found in (lookups.find((RDFS_LABEL,), keys), lookups.occurrences(keys)):
        assert [key.text for key, hits in found.whole().items() if hits] == ["TX", "Texas"]
    forms = [Literal(code, tag) for code in codes for tag in tags]
    assert lookups.held((RDFS_LABEL,), forms) == [Literal("TX", "fi")]


def test_namesakes_are_told_from_longer_names_whatever_their_accents(store):
    names = [
        "Malmö",
        "The MALMO (film)",
        "Malmø, Skåne",
        "Malmö Airport",
        "Мальм",
        "Łódź",
        "C++ [1]",
    ]
    text = "".join(f':t{n} rdfs:label "{name}"@en .' for n, name in enumerate(names))
    lookups = dataset(store.replace(PREFIXES + text).url).lookups
    hits = lookups.among([f"{EX}t{n}" for n in range(len(names))])
    asked = ["Malmo", "Malmö", "lodz", "Мальм", "C++ [1]", "C.. [1]", "\\ $^-{|"]
    found = lookups.some("Searching", {name: lookups.namesakes(hits, name) for name in asked}, 9)
    numbers = ["".join(iri[-1] for iri in iris) for iris in found.whole().values()]
    assert numbers == ["012", "012", "5", "4", "6", "", ""]
