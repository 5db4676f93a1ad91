import csv
import json
import re
from contextlib import closing
from itertools import islice

import pytest

from fixtures import AIRPORTS, ENCYCLOPEDIA
from linker import EndpointError, Linker, UsageError
from linker.run.lookup import Query
from linker.run.workspace import Workspace
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, QUICK, command, link, saved, turtle
from tests.support.proxy import proxied

STINSON = "http://example.org/us-airports/0011ef491a"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    link(AIRPORTS / "source.csv", AIRPORTS / "target.ttl", state=folder)
    return folder


@pytest.mark.parametrize(
    "key",
    [
        "city",
        "City",
        "https://linker.invalid/source/column/city",
        "addressLocality",
        "schema:addressLocality",
        "http://schema.org/addressLocality",
    ],
)
def test_a_key_of_either_side_in_any_form(state, key):
    done = command(
        "lookup",
        "Stinson Municipal",
        "--property",
        f"{key}=San Antonio",
        "--state",
        state,
        "--json",
    )
    best = json.loads(done.stdout)[0]
    assert (best["label"], best["match"]) == ("Stinson Municipal Airport", True)
    assert any(
        each["target_value"] == "San Antonio" and each["weight"] > 0 for each in best["evidence"]
    )


def test_an_unknown_key_lists_the_known(state):
    with pytest.raises(UsageError, match="addressLocality"):
        Linker(state=state).lookup("Stinson", {"colour": "red"})


def test_an_instance_of_the_source(state):
    assert (
        Linker(state=state).lookup(iri=STINSON)[0].iri
        == Linker(state=state).explain(STINSON).matches[0].iri
    )
    assert command("lookup", "--iri", STINSON, "--target", AIRPORTS / "target.ttl").exit_code == 2


def test_a_warm_look_up_makes_at_most_four_requests(server, tmp_path):
    with proxied(server.replace(AIRPORTS / "target.ttl").url) as proxy:
        link(AIRPORTS / "source.csv", proxy.url, state=tmp_path, limit=80)
        for name in ("Stinson Municipal", "Stinsen Field", "Nowhere Special"):
            proxy.reset_counts()
            hits = Linker(state=tmp_path).lookup(name, {"city": "San Antonio"})
            assert proxy.count <= 4 or not server.has_text_index
            assert [hit.label for hit in hits if hit.match] in ([], ["Stinson Municipal Airport"])
            assert hits[0].match or name != "Stinson Municipal"


def test_cold_from_a_cached_profile(virtuoso):
    with proxied(virtuoso.replace(ENCYCLOPEDIA / "target.ttl").url) as proxy:
        ambiguous = Linker(proxy.url, settings=QUICK).lookup("Mercury")
        assert len(ambiguous) == 2 and not any(hit.match for hit in ambiguous)
        proxy.reset_counts()
        best = Linker(proxy.url, settings=QUICK).lookup("Bombay")[0]
        assert (best.label, best.match, best.description) == (
            "Mumbai",
            True,
            "India",
        ) and proxy.count <= 4
        best = Linker(proxy.url, settings=QUICK).lookup("Oxford", {"country": "United States"})[0]
        assert (best.label, best.match) == ("Oxford, Mississippi", True)
        virtuoso.replace(PREFIXES + ':a :title "Other Data" .')
        assert Linker(proxy.url, settings=QUICK).lookup("Other Data")[0].iri == EX + "a"
        proxy.fault = faults.status(400)
        with pytest.raises(EndpointError):
            Linker(proxy.url, settings=QUICK).lookup("Other Data")


NAMESAKES = """
:a a :Person ; rdfs:label "Ann Lee" ; :born "1950-03-04" ; :town "Leeds" ; :job "potter" .
:b a :Person ; rdfs:label "Ann Lee (singer)" ; :born "1981-01-01" ; :town "York" .
:c a :Person ; rdfs:label "Ann Leigh Jr." ; :town "Leeds" .
:d a :Person ; rdfs:label "Bartholomew Quince" ; :born "1950-03-04" ; :town "Hull" .
:e :knows :b . :f :knows :b .
"""


@pytest.mark.parametrize(
    "row",
    [
        {"name": "Ann Lee"},
        {"name": "Ann Lee", "born": "1950-03-04", "town": "Leeds", "note": "a potter"},
        {"name": "Lee, Ann", "born": "1981"},
        {"name": "Bartholomew Quinse", "town": "Hull"},
        {"name": "Zed Young", "born": "1950-03-04"},
    ],
    ids=lambda row: "+".join(row.values()),
)
def test_a_look_up_weighs_a_row_as_linking_it_does(row, tmp_path):
    """Under a model that ignores the other rows, which a look-up does not have."""

    def weights(candidate):
        # Someone who looks a name up expects a match more than a table's owner does.
        apart = ("prior", "rival candidates")
        return {each.name: each.weight for each in candidate.evidence if each.name not in apart}

    asked = {"gram_similarity": 0.5, "same_folded": 0.5, "equal_values": 0.1, "degree_lead": 0}
    trees = [[0, name, least, True, [-0.7], [0.9]] for name, least in asked.items()]
    model = saved(tmp_path / "model.json", json.dumps({"first": trees, "second": trees}))
    source = saved(
        tmp_path / "row.csv", f"{','.join(row)}\n" + ",".join(map(json.dumps, row.values()))
    )
    target, settings = turtle(tmp_path / "t.ttl", NAMESAKES), {"auto": {"model": str(model)}}
    with Linker(target, state=tmp_path / "state", settings=settings) as linker:
        [outcome] = linker.link(source, name_columns=["name"]).outcomes
        hits = {each.iri: each for each in linker.lookup(iri=outcome.source, limit=9)}
    candidates = [*outcome.matches, *outcome.others]
    assert candidates and next(iter(hits)) == candidates[0].iri
    for each in candidates:
        assert weights(hits[each.iri]) == pytest.approx(weights(each), abs=0.02)


def test_a_shared_town_does_not_make_a_stranger_the_match(state):
    """The job knew its renamed airports by their coordinates, and this query has none."""
    place = {"city": "Eufaula", "addressRegion": "OK"}
    best, *_ = Linker(state=state).lookup("Fountainhead Lodge Airpark", place)
    assert best.label == "Eufaula Municipal Airport" and not best.match


def test_an_answer_does_not_depend_on_the_rest_of_its_batch(server):
    table = csv.DictReader((AIRPORTS / "source.csv").read_text("utf-8").splitlines())
    queries = [Query(row["name"], {"addressLocality": [row["city"]]}) for row in islice(table, 12)]
    queries += [Query("Stinson"), Query("Municipal"), Query("Stinsen Municipal"), queries[0]]
    with closing(Workspace(server.replace(AIRPORTS / "target.ttl").url, None, QUICK)) as space:
        alone = [space.finder().find([query])[0] for query in queries]
    with closing(Workspace(server.url, None, QUICK)) as space:
        assert space.finder().find(queries) == alone and sum(map(bool, alone)) > 12


@pytest.mark.parametrize(
    "hierarchy", ["", ":Poet rdfs:subClassOf :Person . :Person rdfs:subClassOf :Agent ."]
)
def test_the_narrowest_class_comes_first(hierarchy, tmp_path):
    target = """:a a :Agent, :Person, :Poet, <http://example.org/yago/Alive> ;
        rdfs:label "Ann Lee" .
        :b a :Agent, :Person ; rdfs:label "Bo Ray" . :c a :Agent ; rdfs:label "Acme" ."""
    best, *_ = Linker(turtle(tmp_path / "t.ttl", target + hierarchy)).lookup("Ann Lee")
    assert best.types == tuple(EX + name for name in ("Poet", "Person", "Agent", "yago/Alive"))


def test_a_look_up_asks_only_what_its_name_needs(virtuoso):
    """Every town points to a page elsewhere, of which the target says nothing."""
    names = [
        f"{start}{end}"
        for start in ("Ash", "Elm", "Oak", "Yew")
        for end in ("ford", "bury", "wick")
    ]
    labels = [*names, "Newton (Kent)", "Newton (Fife)", "Newton (Powys)"]
    towns = "".join(
        f':t{n} a :Town ; rdfs:label "{name}" ; :page <http://pages.example/{n}> .'
        for n, name in enumerate(labels)
    )
    with proxied(virtuoso.replace(PREFIXES + towns).url) as proxy:

        def cost(name):
            proxy.reset_counts()
            hits = Linker(proxy.url, settings=QUICK).lookup(name)
            return proxy.count, [hit.label for hit in hits[:1]]

        count, found = cost("Ashford")
        assert count <= 12 and found == ["Ashford"]
        assert cost("Newton")[0] == 2
        assert cost("Elmbury") == (2, ["Elmbury"])
        assert cost("Oakwik") == (3, ["Oakwick"])
        assert cost("Zzyzx") == (3, [])


def test_explain_says_what_each_comparison_showed(state):
    said = command("explain", "Stinson Municipal", "--state", state).stdout
    assert re.search(r"coordinates ~ coordinates +within 500 m", said)
    assert re.search(r'city ~ addressLocality +the same; "San Antonio" / "San Antonio"', said)
    assert re.search(r'name +nearly the same; "Stinson Municipal" / ', said)
