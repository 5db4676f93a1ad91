import bz2
import gzip
import io
import lzma
import zipfile

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from linker import DataError
from linker.files.load import load
from linker.files.rdf import SYNTAXES
from linker.settings import load_settings
from tests.support.helpers import EX
from tests.support.proxy import proxied, status

TRIPLES = [
    ox.Triple(
        ox.NamedNode(EX + "caf%C3%a9"),
        ox.NamedNode(EX + "name"),
        ox.Literal("Café Müller – l'été", language="fr"),
    ),
    ox.Triple(ox.NamedNode(EX + "b"), ox.NamedNode(EX + "near"), ox.NamedNode(EX + "c")),
]
GOOD = f'<{EX}a> <{EX}p> "good" .\n'
XML = '<?xml version="1.0"{}?>{}<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://example.org/">{}</rdf:RDF>'


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("data", data)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def triples(data, name="data", **tables):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return {quad.triple for quad in load(tmp_path / name, load_settings(tables)).store}

    return triples


@pytest.mark.parametrize("syntax", SYNTAXES)
@pytest.mark.parametrize("name", ["data", "wrong.csv", "wrong.ttl.gz"])
def test_each_syntax_is_read_whatever_its_extension(read, syntax, name):
    assert read(ox.serialize(TRIPLES, format=SYNTAXES[syntax], prefixes={"": EX}), name) == set(
        TRIPLES
    )


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(read, pack):
    packed = pack(ox.serialize(TRIPLES, format=ox.RdfFormat.TURTLE))
    assert read(packed) == set(TRIPLES)
    with pytest.raises(DataError, match="get it again"):
        read(packed[:-12])


@pytest.mark.parametrize("syntax", ["turtle", "rdfxml", "jsonld"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, caplog, syntax, encoding):
    text = ox.serialize(TRIPLES, format=SYNTAXES[syntax]).decode().replace("\n", "\r\n")
    assert read(text.encode(encoding)) == set(TRIPLES)
    assert ("cp1252" in caplog.text) == (encoding == "cp1252")


BAD_OBJECTS = [
    f"<{EX}a b>",
    f"<{EX}%zz>",
    f"<{EX}{{x}}>",
    '"x"@en_US',
    '"x"@toolongforatag',
    r'"C:\data"',
    '"x"^^<a b>',
    r'"\uD800"',
]


@pytest.mark.parametrize("bad", BAD_OBJECTS)
@pytest.mark.parametrize(
    "layout", ["{good}<a:s> <a:p> {bad} .\n", "@prefix : <{ex}> .\n:a :q {bad} ;\n :p 'good' ."]
)
def test_a_bad_term_costs_only_its_triple(read, caplog, bad, layout):
    text = layout.format(good=GOOD, bad=bad, ex=EX)
    assert read(text) == read(GOOD)
    assert "skipped 1 triple " in caplog.text
    with pytest.raises(DataError, match="line 2"):
        read(text, input={"strict": True})


def test_a_stray_quote_in_a_line_costs_only_that_line(read, caplog):
    assert read(f'{GOOD}<a:s> <a:p> "a 5" disk" .\n{GOOD}') == read(GOOD)
    assert "line 2" in caplog.text


def test_a_bad_term_in_xml_or_a_graph(read, caplog):
    values = f'<e:p>good</e:p><e:q rdf:resource="{EX}a b"/>'
    body = f'<rdf:Description rdf:about="{EX}a">{values}</rdf:Description>'
    assert read(XML.format("", "", body)) == read(GOOD)
    graph = rdflib.Graph().parse(data=GOOD, format="nt")
    graph.add((rdflib.URIRef(EX + "a b"), rdflib.RDFS.label, rdflib.Literal("x")))
    assert len(load(graph, load_settings()).store) == 1
    assert caplog.text.count("skipped 1 triple ") == 2


def test_any_good_literal_survives_the_repair_of_a_bad_one(read):
    @given(st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from("\"'\\<>#@")))
    def check(text):
        triple = ox.Triple(ox.NamedNode("a:s"), ox.NamedNode("a:p"), ox.Literal(text))
        assert read(f"<a:s> <a:p> <a b> .\n{triple} .\n") == {triple}

    check()


def test_a_syntax_error_names_its_line(read):
    with pytest.raises(DataError, match="line 3"):
        read(f"{GOOD}{GOOD}<a:s> <a:p> .\n{GOOD}")


def test_internal_entities_and_a_declared_code_page(read):
    doctype = f"<!DOCTYPE rdf:RDF [<!ENTITY e '{EX}'>]>"
    body = '<rdf:Description rdf:about="&e;a"><e:p>Привет</e:p></rdf:Description>'
    found = read(XML.format(' encoding="windows-1251"', doctype, body).encode("cp1251"))
    assert found == read(GOOD.replace("good", "Привет"))


def test_nothing_is_fetched_unless_asked(read):
    context = status(
        200, {"Content-Type": "application/ld+json"}, b'{"@context": {"p": "http://example.org/p"}}'
    )
    with proxied("http://127.0.0.1:1/context", context) as server:
        document = f'{{"@context": "{server.url}", "@id": "{EX}a", "p": "good"}}'
        with pytest.raises(DataError, match="--allow-network"):
            read(document)
        with pytest.raises(DataError, match="never fetched"):
            read(XML.format("", f'<!DOCTYPE r [<!ENTITY x SYSTEM "{server.url}">]>', "&x;"))
        assert server.count == 0
        assert read(document, input={"allow_network": True}) == read(GOOD)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (f'<a:s> <a:p> "{"x" * 1_000_001}" .', "literal_characters"),
        ("@prefix : <a:> . :s :p " + "[ :p " * 300 + "1" + "]" * 300 + " .", "limits.nesting"),
        ('{"a:p": ' * 300 + "1" + "}" * 300, "limits.nesting"),
        (XML.format("", "", "<e:a><e:p>" * 150 + "</e:p></e:a>" * 150), "limits.nesting"),
        (XML.format("", f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]>', "&e10;"), "amplification"),
        (gzip.compress(b"#" * (3 << 20), mtime=0), "decompressed_megabytes"),
        ("<!DOCTYPE html><html></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
    ids=lambda value: "" if len(value) > 30 else str(value),
)
def test_limits_and_wrong_files_are_refused_clearly(read, data, message):
    with pytest.raises(DataError, match=message):
        read(data, limits={"decompressed_megabytes": 2})


def test_a_large_file_goes_to_a_store_on_disk(tmp_path):
    (tmp_path / "a.nt").write_text(GOOD)
    loaded = load(tmp_path / "a.nt", load_settings({"input": {"on_disk_megabytes": 0}}))
    folder = tmp_path / loaded.scratch.name / "store"
    assert len(loaded.store) == 1 and any(folder.iterdir())
    loaded.close()
    assert not folder.exists()
