import pytest

from linker.model import SKOS
from tests.support.helpers import EX, PREFIXES, UNPAGED, link, pairs, saved, turtle
from tests.support.invented import Case
from tests.support.proxy import proxied
from tests.support.wikidata import OTHER_LANGUAGES

TAGS = ("en", "de", "ja", "ru")
COUNTRIES = [
    ("Germany", "Deutschland", "ドイツ", "Германия"),
    ("Greece", "Griechenland", "ギリシャ", "Греция"),
    ("Egypt", "Ägypten", "エジプト", "Египет"),
    ("Hungary", "Ungarn", "ハンガリー", "Венгрия"),
    ("Ivory Coast", "Elfenbeinküste", "コートジボワール", "Кот-д’Ивуар"),
    ("Peru", "Peru", "ペルー", "Перу"),
    ("United Kingdom", "Vereinigtes Königreich", "イギリス", "Великобритания"),
]
GOLD = {(f"{EX}row{n}", f"{EX}Q{n}") for n in range(len(COUNTRIES))}


def atlas(*, filler=OTHER_LANGUAGES):
    """With so many languages that profiling keeps to English."""
    lines = [PREFIXES]
    for number, names in enumerate(COUNTRIES):
        labels = {tag: f"{tag} {number}" for tag in filler} | dict(zip(TAGS, names, strict=True))
        listed = ", ".join(f'"{name}"@{tag}' for tag, name in labels.items())
        lines.append(f":Q{number} a :Country ; rdfs:label {listed} .")
    return "\n".join(lines)


def table(folder, tag):
    rows = [f"{EX}row{n},{names[TAGS.index(tag)]}" for n, names in enumerate(COUNTRIES)]
    return saved(folder / "countries.csv", "\n".join(["id,name", *rows]))


@pytest.mark.parametrize("tag", TAGS)
def test_a_tables_language_is_found_and_used_first(virtuoso, tmp_path, tag):
    with proxied(virtuoso.replace(atlas()).url) as proxy:
        result = link(table(tmp_path, tag), proxy.url, UNPAGED)
    assert pairs(result) == GOLD
    labels = {outcome.matches[0].label for outcome in result.outcomes}
    assert labels == {names[TAGS.index(tag)] for names in COUNTRIES}
    assert sum("@pl" in request.query for request in proxy.requests) <= 1


@pytest.mark.parametrize("filler", [(), OTHER_LANGUAGES], ids=["few", "many"])
def test_in_a_file_too(tmp_path, filler):
    target = saved(tmp_path / "atlas.ttl", atlas(filler=filler))
    assert pairs(link(table(tmp_path, "ja"), target)) == GOLD


def test_tags_say_the_language_of_rdf(virtuoso, tmp_path):
    rows = [f':row{n} rdfs:label "{names[2]}"@ja .' for n, names in enumerate(COUNTRIES)]
    source = turtle(tmp_path / "source.ttl", "\n".join(rows))
    assert pairs(link(source, virtuoso.replace(atlas()).url, UNPAGED)) == GOLD


def test_a_language_that_the_profile_did_not_meet(virtuoso, tmp_path):
    towns = [f':A{n} a :Town ; rdfs:label "Town {n}"@en .' for n in range(400)]
    virtuoso.replace("\n".join([PREFIXES, *towns]), atlas(filler=()).replace(" a :Country ;", ""))
    assert pairs(link(table(tmp_path, "ja"), virtuoso.url, UNPAGED)) == GOLD


def test_languages_that_are_given_are_kept_to(virtuoso, tmp_path):
    settings = UNPAGED | {"link": {"languages": ["en"]}}
    with proxied(virtuoso.replace(atlas()).url) as proxy:
        link(table(tmp_path, "ru"), proxy.url, settings)
    assert not any("@ru" in request.query for request in proxy.requests)


def test_a_translation_under_another_predicate_is_found_in_any_language(virtuoso, tmp_path):
    """As in a register whose main names are English, and which has each body's own name too."""
    case, tags = Case("body"), ("de", "fr", "it", "nl")
    for place in range(40):
        name, own = case.name(), case.name()
        thing, is_by_own = case.thing(name, "Body"), place in (7, 23)
        tag = "mt" if is_by_own else tags[place % len(tags)]
        case.triples.append(f'<{thing}> <{SKOS}prefLabel> "{own}"@{tag} .')
        case.row(own if is_by_own else name, means=thing)
    source, target = case.files(tmp_path)
    assert pairs(link(source, virtuoso.replace(target).url, UNPAGED)) == case.gold
