"""Only real, current things are matches, with no setting and no preset."""

import pytest

from linker.dataset.names import LITERAL_FORM, SKOS_XL
from linker.model import RDFS_LABEL, SKOS
from tests.support.helpers import EX, PREFIXES, UNPAGED, dataset, link, saved, turtle

VOCABULARIES = f"""{PREFIXES} @prefix dct: <http://purl.org/dc/terms/> . @prefix skos: <{SKOS}> .
@prefix xl: <{SKOS_XL}> . @prefix schema: <http://schema.org/> .
@prefix ore: <http://www.openarchives.org/ore/terms/> .
@prefix wd: <http://www.wikidata.org/entity/> .
@prefix wdt: <http://www.wikidata.org/prop/direct/> .
"""
CROPS = ["barley", "cassava", "lentil", "millet", "quinoa", "sorghum", "walnut", "papaya"]
PESTS = ["aphid", "blight", "borer", "mildew", "weevil"]
TERMS = [f"{crop} {pest}" for crop in CROPS for pest in PESTS]


def resolved(target, *names, **options):
    found = target.resolve([EX + name for name in names], **options).whole()
    return [[each.iri.removeprefix(EX) for each in ends] for ends in found.values()]


def linked(tmp_path, target, names, settings=UNPAGED):
    rows = "".join(f"{EX}row{n},{name}\n" for n, name in enumerate(names))
    result = link(saved(tmp_path / "rows.csv", "id,name\n" + rows), target, settings)
    return {each.source.removeprefix(EX + "row"): each.target for each in result.links}


def test_a_withdrawn_record_gives_way_to_its_successor_or_to_nothing(store):
    store.replace(
        VOCABULARIES
        + """:first rdfs:label "Old Mill" ; dct:isReplacedBy :second ; owl:deprecated true .
        :second rdfs:label "Mill Works" ; schema:supersededBy :third . :third rdfs:label "Millco" .
        :gone rdfs:label "Gone" ; owl:deprecated true .
        :kept rdfs:label "Kept" ; owl:deprecated false ; dct:isReplacedBy :kept ."""
    )
    target = dataset(store.url)
    assert resolved(target, "first", "gone", "kept") == [["third"], [], ["kept"]]
    assert target.describe_one(EX + "third").names == ["Millco", "Mill Works"]


def test_disambiguation_items_are_known_by_their_class_or_its_label(store):
    store.replace(
        VOCABULARIES
        + """:town wdt:P31 wd:Q532 ; rdfs:label "Ashby"@en .
        :page wdt:P31 wd:Q4167410 ; rdfs:label "Ashby"@en .
        :other wdt:P31 :Q7 ; rdfs:label "Ashby"@en . :Q7 rdfs:label "Disambiguation page"@en ."""
    )
    target = dataset(store.url)
    assert resolved(target, "town", "page", "other") == [["town"], [], []]
    assert resolved(target, "town", of_class="http://www.wikidata.org/entity/Q532") == [["town"]]


def test_data_with_classes_of_its_own_is_not_taken_for_wikidata(tmp_path):
    text = VOCABULARIES + ':town a :Town ; wdt:P31 wd:Q532 ; rdfs:label "Ashby" .'
    assert dataset(saved(tmp_path / "a.ttl", text)).describe_one(EX + "town").types == [EX + "Town"]


@pytest.mark.parametrize("kind", ["embedded", "oxigraph", "virtuoso"])
def test_a_thesaurus_with_only_label_nodes_gets_links_to_its_concepts(stores, kind, tmp_path):
    text = ""
    for n, term in enumerate(TERMS):
        text += f""":c{n} a skos:Concept ; skos:broader :pests ; xl:prefLabel :l{n}, :fr{n} .
        :l{n} a xl:Label ; xl:literalForm "{term}"@en . :fr{n} xl:literalForm "bête {n}"@fr ."""
    text += """:pests a skos:Concept ; xl:prefLabel [ xl:literalForm "pests"@en ] .
    :c0 xl:altLabel :other . :other xl:literalForm "greenfly"@en ."""
    url = stores(kind).replace(VOCABULARIES + text).url
    target = dataset(url)
    assert resolved(target, "l0", "other") == [["c0"], ["c0"]]
    concept = target.describe_one(EX + "c0")
    assert concept.names == ["barley aphid", "bête 0", "greenfly"]
    assert concept.texts((SKOS + "broader", SKOS_XL + "prefLabel", LITERAL_FORM)) == ["pests"]
    assert target.searchable == (kind == "virtuoso")
    assert linked(tmp_path, url, TERMS) == {str(n): f"{EX}c{n}" for n in range(len(TERMS))}


@pytest.mark.parametrize("kind", ["embedded", "virtuoso"])
def test_an_item_is_described_by_its_proxies(stores, kind, tmp_path):
    text = "".join(
        f':item{n} a :Work . :proxy{n} a ore:Proxy ; ore:proxyFor :item{n} ; dct:title "{term}" .'
        for n, term in enumerate(TERMS)
    )
    url = stores(kind).replace(VOCABULARIES + text).url
    assert linked(tmp_path, url, TERMS) == {str(n): f"{EX}item{n}" for n in range(len(TERMS))}


def test_an_alias_counts_though_one_thing_in_a_thousand_has_one(oxigraph):
    text = "".join(f':t{n} a :Thing ; rdfs:label "Thing number {n}" .' for n in range(1000))
    target = dataset(oxigraph.replace(VOCABULARIES + text + ':t777 skos:altLabel "Lucky" .').url)
    target.focus(target.sample(), [])
    assert target.profile.name_paths == ((RDFS_LABEL,), (SKOS + "altLabel",))
    assert "Lucky" in target.describe_one(EX + "t777").names


@pytest.mark.parametrize(
    ("languages", "label"),
    [([], "Groundhog Day"), (["en", "fr"], "Groundhog Day"), (["fr", "en"], "Allez")],
)
def test_the_first_wanted_language_names_a_thing(tmp_path, languages, label):
    film = turtle(tmp_path / "a.ttl", ':a rdfs:label "Allez"@fr, "Groundhog Day"@en-US .')
    assert dataset(film, link={"languages": languages}).describe_one(EX + "a").label == label


def test_a_profile_costs_the_same_however_much_its_sample_holds(oxigraph):
    def rows(size):
        text = ""
        for n in range(size):
            text += f'<{EX}Category:C{n}> a skos:Concept ; rdfs:label "C{n}" . :t{n} a :Thing .'
            for part in range(15):
                text += f':t{n} :has :p{n}-{part} . :p{n}-{part} :code "{n}" ; :in :t{part} .'
        target = dataset(oxigraph.replace(VOCABULARIES + text).url)
        assert target.profile.paths
        return target.endpoint.cost.rows

    assert rows(1000) < 7000
