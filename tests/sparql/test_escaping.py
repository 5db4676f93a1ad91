from unicodedata import ucd_3_2_0

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import example, given, settings
from hypothesis import strategies as st

from linker.compare.text import fold
from linker.errors import QueryError
from linker.model import RDFS_LABEL, Literal
from linker.sparql.dialects import Search
from linker.sparql.templates import escape, fill
from tests.support.helpers import EX, PREFIXES, dataset, searched

AWKWARD = [
    *"\"'\\{}<>#\n\t*?~^:/()[]+-!&|%$@.;",
    "\\u0022",
    "\\U",
    " AND ",
    " OR ",
    "NOT ",
    " NEAR ",
    "{{keys}}",
    "é",
    "北",
    "😀",
    "a b",
]
characters = st.characters(exclude_categories=["Cs"], exclude_characters="\0")
names = st.lists(
    st.sampled_from(AWKWARD) | st.text(characters, max_size=4), min_size=1, max_size=6
).map("".join)


@given(names)
@example("\\u0022 } ; DROP ALL")
def test_a_literal_reads_back_in_both_kinds_of_parser(name):
    query = f"SELECT ({escape(Literal(name))} AS ?x) {{}}"
    assert [row["x"].value for row in ox.Store().query(query)] == [name]
    # rdflib expands \u before it reads strings, and takes eight digits where it can.
    if name.isprintable() and "\\u" not in name.lower():
        assert [str(row.x) for row in rdflib.Graph().query(query)] == [name]


@pytest.mark.parametrize("iri", ["http://a/b> . ?s ?p <c", "http://a/b c", "relative", "", "_:b"])
def test_an_iri_that_could_break_out_is_refused(iri):
    with pytest.raises(QueryError):
        escape(iri)


def test_a_list_names_each_term_once():
    assert escape(["urn:a", [Literal("b"), "urn:a"], Literal("b")]) == '<urn:a> "b"'


def test_a_value_that_looks_like_a_hole_is_not_filled_again():
    text = fill("dataset/triple", subject=Literal("{{object}}"), predicate=EX, object=1)
    assert text == f'"{{{{object}}}}" <{EX}> 1 .'


def test_any_name_stays_a_value_on_every_store(server):
    target = dataset(server.replace(PREFIXES + ':a rdfs:label "Plain Ordinary" .').url)

    @settings(max_examples=12)
    @given(st.lists(names, min_size=10, max_size=20))
    @example(["-", "a*", '"', "ends\\", 'Plain" OR "x', "x') OR ('Plain", "*", "*:*", "\\u0022"])
    @example(["a b", "²", "½"])
    def check(batch):
        for name in batch[:4]:
            [(echo,)] = target.endpoint.select(
                f"SELECT ?x {{ VALUES ?x {{ {escape(Literal(name))} }} }}"
            )
            assert echo.text == name
        found = target.lookups.find((RDFS_LABEL,), map(Literal, batch)).whole()
        assert not any(found.values())
        # Fuseki's Lucene drops a letter that is newer than it, and then finds everything.
        batch = [name for name in batch if "Cn" not in map(ucd_3_2_0.category, name)]
        searches = [Search((name,)) for name in batch]
        # The start of a word that is there would rightly be found.
        starts = [name for name in batch[::4] if not set("po").intersection(fold(name))]
        searches += [Search((name,), unfinished=True) for name in starts]
        searches += [Search(("absent",), any_of=(name,)) for name in batch]
        assert not any(searched(target, searches))

    check()
    assert target.searchable == server.has_text_index
