"""Credentials, certificates, proxies and politeness."""

import base64
import shutil
import ssl
import subprocess

import pytest
from SPARQLWrapper import SPARQLWrapper

from linker import EndpointError
from linker.sparql.pacing import Pacer
from tests.support import proxy as faults
from tests.support.helpers import EX, PREFIXES, command, dataset, link, required
from tests.support.proxy import proxied

SECRET = "s3cr3t-pässword"
BASIC = "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()


@pytest.fixture
def one(oxigraph):
    return oxigraph.replace(PREFIXES + ':a rdfs:label "A" .')


def demanding(header):
    refusal = faults.status(401, body=f"you sent {SECRET}".encode())
    return faults.when(lambda request: request.headers.get("Authorization") != header, refusal)


@pytest.mark.parametrize(
    ("variables", "header"),
    [
        ({"LINKER_USER": "ann", "LINKER_PASSWORD": SECRET}, BASIC),
        ({"LINKER_TOKEN": "t0ken"}, "Bearer t0ken"),
    ],
)
def test_credentials_come_from_the_environment(one, monkeypatch, variables, header):
    with proxied(one.url, demanding(header)) as proxy:
        with pytest.raises(EndpointError, match="LINKER_USER"):
            dataset(proxy.url).instances()
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        assert dataset(proxy.url).instances() == [EX + "a"]


def test_digest_authentication(virtuoso, monkeypatch):
    monkeypatch.setenv("LINKER_USER", virtuoso.user)
    monkeypatch.setenv("LINKER_PASSWORD", virtuoso.password)
    virtuoso.replace(PREFIXES + ':a rdfs:label "A" .')
    assert dataset(virtuoso.update_url, endpoint={"auth": "digest"}).instances() == [EX + "a"]


def test_a_configured_wrapper_is_a_target(one):
    with proxied(one.url, demanding(BASIC)) as proxy:
        wrapper = SPARQLWrapper(proxy.url)
        wrapper.setCredentials("ann", SECRET)
        wrapper.addParameter("flavour", "plain")
        assert dataset(wrapper).instances() == [EX + "a"]
    assert proxy.requests[0].parameters["flavour"] == "plain"


def test_secrets_do_not_follow_a_redirect_to_another_server(one, monkeypatch):
    monkeypatch.setenv("LINKER_TOKEN", "t0ken")
    with (
        proxied(one.url) as other,
        proxied(one.url, faults.status(307, {"Location": other.url})) as own,
    ):
        assert dataset(f"{own.url}?api_key=k3y").instances() == [EX + "a"]
    assert (
        own.requests[0].parameters["api_key"] == "k3y"
        and "Authorization" in own.requests[0].headers
    )
    assert not any("Authorization" in r.headers or "k3y" in r.path for r in other.requests)


def test_secrets_reach_neither_state_nor_messages(oxigraph, people, tmp_path):
    with proxied(oxigraph.replace(people.target).url, demanding(BASIC)) as proxy:
        url = proxy.url.replace("//", f"//ann:{SECRET}@") + "?token=s3cr3t"
        link(people.source, url, state=tmp_path, limit=5).write_report(tmp_path / "report.html")
        proxy.fault = faults.status(400, body=f"you sent {SECRET}".encode())
        refused = command("link", people.source, url)
    assert (
        refused.exit_code == 1 and "you sent" in refused.output and "s3cr3t" not in refused.output
    )
    assert not any(b"s3cr3t" in file.read_bytes() for file in tmp_path.iterdir())


def test_a_certificate_of_ones_own(one, tmp_path):
    required(shutil.which("openssl"), "openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *options.split(), "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with proxied(one.url, tls=tls) as proxy:
        with pytest.raises(EndpointError, match="ca_bundle"):
            dataset(proxy.url).instances()
        assert dataset(proxy.url, endpoint={"ca_bundle": str(certificate)}).instances() == [
            EX + "a"
        ]


def test_requests_go_through_a_proxy(one):
    with proxied(one.url) as proxy:
        target = dataset(one.url, endpoint={"proxy": proxy.url.removesuffix("/query")})
        assert target.instances() == [EX + "a"]
    assert proxy.count == target.endpoint.cost.requests > 0


def test_connections_are_pooled_bounded_and_named(oxigraph, people):
    with proxied(
        oxigraph.replace(people.target).url, faults.size_limit(6000), latency=0.01
    ) as proxy:
        link(people.source, proxy.url, {"endpoint": {"concurrency": 2, "contact": "a@example.org"}})
    assert proxy.most_at_once <= 2 and proxy.connections <= 2 < proxy.count
    assert proxy.requests[0].headers["User-Agent"].startswith("sparql-linker-bot/")
    assert "(a@example.org)" in proxy.requests[0].headers["User-Agent"]


def test_requests_are_spaced_by_the_rate_limit(monkeypatch):
    waits = []
    monkeypatch.setattr("time.monotonic", lambda: 100.0)
    monkeypatch.setattr("time.sleep", waits.append)
    pacer = Pacer(10, 4)
    for _ in range(4):
        with pacer.turn():
            pass
    assert waits == pytest.approx([0, 0.1, 0.2, 0.3])
