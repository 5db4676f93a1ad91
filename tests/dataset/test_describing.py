from fixtures import ENCYCLOPEDIA
from linker.dataset.names import IRI_NAME
from linker.model import RDFS_LABEL, Literal
from tests.support.helpers import EX, PREFIXES, dataset, turtle

RESOURCE, ONTOLOGY = "http://dbpedia.org/resource/", "http://dbpedia.org/ontology/"


def test_blank_and_nameless_nodes_fold_into_their_owner(store):
    store.replace(
        PREFIXES
        + """:a rdfs:label "A" ; :address [ :city [ :called "Bonn" ] ] ; :phone :p1 ; :knows :b .
        :p1 :digits "123" . :b rdfs:label "B" ; :secret "of its own" ."""
    )
    found = dataset(store.url).describe([EX + "a"]).whole()[EX + "a"]
    assert {path: term.text for path, term in found.literals()} == {
        (RDFS_LABEL,): "A",
        (EX + "address", EX + "city", EX + "called"): "Bonn",
        (EX + "phone", EX + "digits"): "123",
        (EX + "knows", RDFS_LABEL): "B",
    }


def test_pages_about_things_are_followed_or_dropped(store):
    target = dataset(store.replace(ENCYCLOPEDIA / "target.ttl").url)
    names = ["Bombay", "Mercury", "Category:Oxford", "Template:Bombay"]
    resolved = target.resolve([*(RESOURCE + name for name in names), ONTOLOGY + "City"]).whole()
    assert [[each.iri.removeprefix(RESOURCE) for each in found] for found in resolved.values()] == [
        ["Mumbai"], ["Mercury_(element)", "Mercury_(planet)"], [], [], [],
    ]  # fmt: skip
    assert "Mercury" in resolved[RESOURCE + "Mercury"][0].names


def test_other_languages_and_bulky_predicates_are_not_fetched(store):
    target = dataset(store.replace(ENCYCLOPEDIA / "target.ttl").url)
    target.focus(target.sample(), ["en", "ru"])
    oxford = target.describe([RESOURCE + "Oxford"]).whole()[RESOURCE + "Oxford"]
    assert set(oxford.values[RDFS_LABEL,]) == {Literal("Oxford", "en"), Literal("Оксфорд", "ru")}
    # In a file, prose costs nothing to read.
    assert ((ONTOLOGY + "abstract",) in oxford.values) != target.policy.frugal


def test_each_instance_is_described_once(oxigraph):
    target = dataset(oxigraph.replace(ENCYCLOPEDIA / "target.ttl").url)
    target.describe([RESOURCE + "Oxford"])
    before = target.endpoint.cost.requests
    assert target.describe([RESOURCE + "Oxford"]).whole()[RESOURCE + "Oxford"].values
    assert target.endpoint.cost.requests == before


def test_a_hub_costs_a_bounded_number_of_rows_and_keeps_its_name(oxigraph):
    def cost(size):
        members = "".join(f":hub :member :m{n} . :m{n} :within :hub ." for n in range(size))
        oxigraph.replace(PREFIXES + ':hub rdfs:label "Hub" . :a rdfs:label "A" .' + members)
        target = dataset(oxigraph.url)
        target.adopt(dataset(turtle(oxigraph.folder / "small.ttl", ':a rdfs:label "A" .')).profile)
        described = target.describe([EX + "hub", EX + "a"]).whole()
        assert [each.label for each in described.values()] == ["Hub", "A"]
        return target.endpoint.cost.rows

    assert cost(60_000) == cost(25_000) < 50_000


def test_names_are_found_under_opaque_predicates_and_in_iris(tmp_path):
    words = ["Alder Brook", "Birch Hill", "Cedar Falls", "Dogwood Lane"]
    opaque = "".join(
        f':x{n} :p1 "{n * 7919}" ; :p2 "{name}" ; :p3 "same" .' for n, name in enumerate(words)
    )
    assert dataset(turtle(tmp_path / "a.ttl", opaque)).profile.name_paths == ((EX + "p2",),)
    spelt = "".join(f":{name.replace(' ', '_')} :near :Elm_Park ." for name in words)
    assert dataset(turtle(tmp_path / "b.ttl", spelt)).profile.name_paths == (IRI_NAME,)


def test_a_bad_iri_in_a_lax_store_costs_only_itself(virtuoso):
    virtuoso.replace(PREFIXES + ':a rdfs:label "A" .')
    graph, label = virtuoso.graph, RDFS_LABEL
    virtuoso.sql(
        f"DB.DBA.RDF_QUAD_URI('{graph}', '{EX}a', '{EX}page', '{EX}a b')",
        f"DB.DBA.RDF_QUAD_URI_L('{graph}', '{EX}c d', '{label}', 'A')",
    )
    target = dataset(virtuoso.url)
    assert target.describe([EX + "a"]).whole()[EX + "a"].values[EX + "page",] == [EX + "a b"]
    assert target.lookups.find((label,), [Literal("A")]).whole()[Literal("A")] == [EX + "a"]


def test_a_node_of_which_nothing_is_said_is_asked_about_once(oxigraph):
    target = dataset(oxigraph.replace(PREFIXES + ':a rdfs:label "A" ; :code :X1 .').url)
    assert target.sample()
    before = target.endpoint.cost.requests
    assert target.apart().describe_one(EX + "a").values[EX + "code",] == [EX + "X1"]
    assert target.endpoint.cost.requests == before + 1
