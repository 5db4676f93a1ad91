import csv
import importlib.util
import json
import os
import threading
from pathlib import Path
from urllib.parse import quote

import pytest
import requests
from jsonschema import Draft7Validator
from referencing import Registry
from referencing.jsonschema import DRAFT7
from starlette.exceptions import HTTPException

from fixtures import AIRPORTS
from linker.model import RDFS_LABEL
from linker.service.deadlines import Patience
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, required, saved
from tests.support.proxy import proxied
from tests.support.service import served
from tests.support.stores import serving

# The specification's schemas are not ours to ship.
SCHEMAS = os.environ.get("RECONCILIATION_SCHEMAS", "")
AIRPORT, LOCALITY = "http://schema.org/Airport", "http://schema.org/addressLocality"
ODD = "http://example.org/a%20b?x=1&y=2#z"
EXTRA = f"""<{ODD}> a :Q1 ; rdfs:label "<b>Bold</b> Quokka" ;
:seats 3 ; :opened "2001-02-03"^^xsd:date ; :near :Q1 .
:Q1 rdfs:label "animal" .
:seats rdfs:label "capacity" ; <http://www.w3.org/2004/02/skos/core#altLabel> "places" .
:film a :Film ; rdfs:label "Twin Name" . :book a :Book ; rdfs:label "Twin Name" ."""


@pytest.fixture(scope="module")
def service(stores, tmp_path_factory):
    stores("virtuoso")
    folder = tmp_path_factory.mktemp("service")
    settings = saved(
        folder / "s.toml", "[endpoint]\nrequests_per_second = 1000\nbackoff_seconds = 0.005"
    )
    with (
        serving(
            "virtuoso", [AIRPORTS / "target.ttl", saved(folder / "extra.ttl", PREFIXES + EXTRA)]
        ) as store,
        proxied(store.url) as proxy,
        served("--target", proxy.url, "--settings", settings) as address,
    ):
        proxy.base = address + "reconcile"
        yield proxy


def post(service, **fields):
    return requests.post(service.base, {name: json.dumps(value) for name, value in fields.items()})


def rows():
    gold = dict(line.split("\t") for line in (AIRPORTS / "gold.tsv").read_text().splitlines())
    table = csv.DictReader((AIRPORTS / "source.csv").read_text("utf-8").splitlines())
    return [row | {"match": gold[row["id"]]} for row in table if row["id"] in gold][:50]


def test_a_batch_of_rows_costs_a_batch_of_requests(service):
    queries = {
        row["match"]: {"query": row["name"], "properties": [{"pid": LOCALITY, "v": row["city"]}]}
        for row in rows()
    }
    service.reset_counts()
    tops = {key: each["result"][0] for key, each in post(service, queries=queries).json().items()}
    # Five of these airports have wholly other names in the target.
    assert sum(top["id"] == key for key, top in tops.items()) >= 45 and service.count <= 10
    assert sum(top["match"] and top["id"] == key for key, top in tops.items()) >= 32
    assert sum(top["match"] and top["id"] != key for key, top in tops.items()) <= 1
    key = next(iter(queries))
    assert post(service, queries={key: queries[key]}).json()[key]["result"][0] == tops[key]


def test_types_settle_an_ambiguous_name_and_an_id_finds_itself(service):
    film = "http://example.org/Film"
    queries = {
        "bare": {"query": "Twin Name"},
        "should": {"query": "Twin Name", "type": film, "type_strict": "should"},
        "any": {"query": "Twin Name", "type": [film]},
        "id": {"query": ODD},
    }
    answer = requests.get(service.base, {"queries": json.dumps(queries)}).json()
    found = {
        key: [(each["id"][-4:], each["match"]) for each in answer[key]["result"]] for key in answer
    }
    assert found["bare"][:2] == [("book", False), ("film", False)]
    assert found["should"][:2] == [("film", True), ("book", False)]
    assert found["any"] == [("film", True)]
    assert found["id"][0] == (ODD[-4:], True)


def answers(service):
    properties = [
        {"id": f"http://example.org/{name}"} for name in ("seats", "opened", "near", "none")
    ]
    queries = {
        "q0": {"query": "Bold Quokka", "limit": 3},
        "q1": {"properties": [{"pid": LOCALITY, "v": ["San Antonio", 1, {"id": "a:b"}]}]},
    }
    return {
        "manifest": requests.get(service.base),
        "reconciliation-result-batch": post(service, queries=queries),
        "data-extension-response": post(
            service, extend={"ids": [ODD, "a:unknown"], "properties": properties}
        ),
        "data-extension-property-proposal": requests.get(
            service.base + "/propose", {"type": AIRPORT, "limit": 4}
        ),
        "suggest-entities-response": requests.get(
            service.base + "/suggest/entity", {"prefix": "stins"}
        ),
        "suggest-types-response": requests.get(service.base + "/suggest/type", {"prefix": "air"}),
        "suggest-properties-response": requests.get(
            service.base + "/suggest/property", {"prefix": "local"}
        ),
    }


def test_suggestions_and_extension(service):
    responses = answers(service)
    assert all(each.headers["Access-Control-Allow-Origin"] == "*" for each in responses.values())
    manifest, batch, extension, proposal, entities, types, properties = (
        r.json() for r in responses.values()
    )
    assert manifest["versions"] == ["0.2"] and batch["q1"]["result"]
    assert batch["q0"]["result"][0]["type"] == [{"id": "http://example.org/Q1", "name": "animal"}]
    assert list(extension["rows"][ODD].values()) == [
        [{"int": 3}],
        [{"date": "2001-02-03T00:00:00Z"}],
        [{"id": "http://example.org/Q1", "name": "animal"}],
        [],
    ]
    assert (
        len(proposal["properties"]) == 4
        and entities["result"][0]["name"] == "Stinson Municipal Airport"
    )
    assert (types["result"][0]["id"], properties["result"][0]["id"]) == (AIRPORT, LOCALITY)


@pytest.mark.skipif(not SCHEMAS, reason="RECONCILIATION_SCHEMAS names no folder of the schemas")
def test_every_answer_validates(service):
    schemas = {path.stem: json.loads(path.read_text()) for path in Path(SCHEMAS).glob("*.json")}
    resources = [(s.get("$id") or s["id"], DRAFT7.create_resource(s)) for s in schemas.values()]
    for name, response in answers(service).items():
        Draft7Validator(schemas[name], registry=Registry().with_resources(resources)).validate(
            response.json()
        )


def test_a_preview_keeps_markup_as_text(service):
    page = requests.get(f"{service.base}/preview?id={quote(ODD, safe=':/?=&')}").text
    assert "&lt;b&gt;Bold" in page and "<b>" not in page and "animal" in page


def suggested(service, prefix, kind=AIRPORT):
    found = requests.get(service.base + "/suggest/property", {"prefix": prefix, "type": kind})
    return [each["id"] for each in found.json()["result"]]


def test_a_property_is_found_by_its_label_its_alias_or_the_words_of_its_iri(service):
    for typed in ("Capacity", "places", "seats"):
        assert suggested(service, typed, EX + "Q1")[0] == EX + "seats"
    assert suggested(service, "address_locality")[0] == LOCALITY
    assert suggested(service, "name")[0] == RDFS_LABEL
    assert suggested(service, EX + "unseen")[0] == EX + "unseen"


def test_a_column_that_fits_no_property_gets_the_usual_ones_with_examples(service):
    found = requests.get(service.base + "/suggest/property", {"prefix": "city", "type": AIRPORT})
    hints = {each["id"]: each["description"] for each in found.json()["result"]}
    assert hints[LOCALITY].startswith("For example: ") and next(iter(hints)) != EX + "seats"


def test_flyouts_answer_and_keep_markup_as_text(service):
    for kind in requests.get(service.base).json()["suggest"].values():
        path = kind["flyout_service_path"].replace("${id}", quote(ODD, safe=""))
        flyout = requests.get(kind["flyout_service_url"] + path).json()
        assert flyout["id"] == ODD and "&lt;b&gt;Bold" in flyout["html"]


def test_an_empty_query_has_no_candidates_and_asks_nothing(service):
    queries = {"a": {}, "b": {"query": " ", "properties": [{"pid": LOCALITY, "v": ["", None]}]}}
    service.reset_counts()
    assert post(service, queries=queries).json() == {"a": {"result": []}, "b": {"result": []}}
    assert service.count == 0


def test_no_score_looks_like_a_probability(service):
    queries = {row["id"]: {"query": row["name"], "limit": 10} for row in rows()}
    scores = set()
    for answer in post(service, queries=queries).json().values():
        scores.update(each["score"] for each in answer["result"])
    assert 0 in scores and max(scores) > 50 and scores <= {0, *range(2, 101)}


def test_a_late_answer_is_kept_for_the_repeated_request():
    patience, release, started = Patience(0.3), threading.Event(), []

    def work():
        started.append(True)
        release.wait()
        return "the answer"

    for _ in range(2):
        with pytest.raises(HTTPException) as refusal:
            patience.answer("batch", work)
        assert refusal.value.status_code == 503 and "Retry-After" in refusal.value.headers
    release.set()
    assert patience.answer("batch", work) == "the answer" and len(started) == 1


def test_an_independent_client(service):
    required(importlib.util.find_spec("reconciler"), "reconciler")
    import pandas
    from reconciler import reconcile

    table = pandas.DataFrame(rows()[:12])
    found = reconcile(
        table["name"],
        AIRPORT,
        property_mapping={LOCALITY: table["city"]},
        reconciliation_endpoint=service.base,
    )
    assert len(set(found["id"]) & set(table["match"])) >= 10


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"queries": "not an object"}, 400),
        ({"queries": {"q": {"query": "a", "type": "a> . ?s ?p <b"}}}, 400),
        ({"extend": {"ids": [ODD], "properties": [{"id": "} SERVICE <x> {"}]}}, 400),
        ({"queries": {str(n): {"query": "a"} for n in range(51)}}, 413),
        ({"queries": "x" * 600_000, "other": "x" * 600_000}, 413),
    ],
)
def test_bad_requests_are_refused_before_the_endpoint_hears_of_them(service, fields, status):
    service.reset_counts()
    response = post(service, **fields)
    assert (response.status_code, response.json()["status"], service.count) == (status, "error", 0)
    assert response.headers["Access-Control-Allow-Origin"] == "*"


def test_a_failing_endpoint_is_an_error_not_an_empty_result(service):
    service.fault = faults.status(500)
    try:
        assert post(service, queries={"q": {"query": "Stinson"}}).status_code == 502
    finally:
        service.fault = None
