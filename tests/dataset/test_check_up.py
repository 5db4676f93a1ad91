"""What `linker probe` says of an endpoint."""

import re

from fixtures import AIRPORTS
from tests.support import proxy as faults
from tests.support.helpers import PREFIXES, command, saved
from tests.support.proxy import proxied

TOWNS = (
    PREFIXES
    + """:Town rdfs:subClassOf :Place . :poland rdfs:label "Polska"@pl .
:lodz a :Town ; rdfs:label "Łódź"@pl ; :in :poland ; :lat 51.77 ."""
)


def probed(url, tmp_path, settings=""):
    text = f"[endpoint]\nrequests_per_second = 1000\n{settings}"
    done = command("probe", url, "--settings", saved(tmp_path / "settings.toml", text))
    verdicts = re.findall(r"^(\w[\w ]+?) +(works|slow|misses|fails) +\d", done.stdout, re.M)
    return done, dict(verdicts)


def test_each_kind_of_query_works_and_few_are_sent(server, tmp_path):
    with proxied(server.replace(AIRPORTS / "target.ttl").url) as proxy:
        done, verdicts = probed(proxy.url, tmp_path)
    assert done.exit_code == 0 and set(verdicts.values()) <= {"works", "slow"}
    assert ("Text search" in verdicts) == server.has_text_index and len(verdicts) >= 8
    assert proxy.count <= 25 and "A table of 300 rows would take about" in done.stdout


def test_a_query_that_fails_is_named_with_its_cure_and_no_secret(oxigraph, tmp_path, monkeypatch):
    monkeypatch.setenv("LINKER_TOKEN", "t0ken")
    echo = faults.status(500, body=b"Failed for Bearer t0ken and apikey=s3cret")
    fault = faults.when(lambda request: "?example" in request.query, echo)
    with proxied(oxigraph.replace(TOWNS).url, fault) as proxy:
        url = proxy.url + "?apikey=s3cret"
        done, verdicts = probed(url, tmp_path, 'contact = "ann@example.org"')
    assert done.exit_code == 1 and verdicts.pop("Values anywhere") == "fails"
    assert {"Superclasses", "Number ranges"} < set(verdicts) and "fails" not in verdicts.values()
    assert "Give --name-column." in done.stdout
    assert not re.search("t0ken|s3cret|ann@", done.output)


def test_an_index_that_keeps_accents_is_pointed_out(virtuoso, tmp_path):
    done, verdicts = probed(virtuoso.replace(TOWNS).url, tmp_path)
    assert (verdicts["Text search"], verdicts["Without accents"]) == ("works", "misses")
    assert done.exit_code == 0 and "The index keeps accents" in done.stdout
