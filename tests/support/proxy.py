"""A proxy in front of one store: it counts requests and bytes, adds latency and injects faults.

    with proxied(store.url, fault=every(4, status(503), web_page)) as proxy:
        Linker(proxy.url).link(...)
    print(proxy.count, proxy.bytes)

A fault is a function `(request, forward) -> Reply`; `forward(request)` gives the store's own reply.
"""

import http.client
import itertools
import json
import socket
import struct
import threading
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from requests.structures import CaseInsensitiveDict

HOP_HEADERS = {"connection", "content-length", "host", "keep-alive", "transfer-encoding"}


@dataclass
class Request:
    number: int  # from 1, in order of arrival
    method: str
    path: str
    headers: CaseInsensitiveDict
    body: bytes

    @property
    def parameters(self):
        both = f"{urlsplit(self.path).query}&{self.body.decode(errors='replace')}"
        return {name: values[0] for name, values in parse_qs(both).items()}

    @property
    def query(self):
        return self.parameters.get("query") or self.parameters.get("update", "")


@dataclass
class Reply:
    status: int = 200
    headers: dict = field(default_factory=dict)
    body: bytes = b""
    hang_up_at: int | None = None  # promise the whole body, and close after this many bytes
    reset: bool = False  # send nothing but a TCP reset
    stall_seconds: float = 0.0  # wait between the headers and the body


class Proxy(ThreadingHTTPServer):
    """`fault` and `latency` may be changed while it runs. It forwards to its own store alone."""

    request_queue_size = 64

    def __init__(self, upstream, fault, latency, tls):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.upstream, self.fault, self.latency = urlsplit(upstream), fault, latency
        scheme = "https" if tls else "http"
        self.url = f"{scheme}://127.0.0.1:{self.server_port}{self.upstream.path}"
        self.lock, self.stopping = threading.Lock(), threading.Event()
        self.active = 0
        self.reset_counts()

    def reset_counts(self):
        self.requests = []
        self.bytes = 0  # of answers' bodies
        self.connections = 0
        self.most_at_once = 0

    @property
    def count(self):
        return len(self.requests)

    def forward(self, request):
        path = urlsplit(request.path)._replace(scheme="", netloc="").geturl()
        headers = {**end_to_end(request.headers.items()), "Accept-Encoding": "identity"}
        with closing(http.client.HTTPConnection(self.upstream.netloc)) as connection:
            connection.request(request.method, path, request.body or None, headers)
            answer = connection.getresponse()
            return Reply(answer.status, end_to_end(answer.getheaders()), answer.read())


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with self.server.lock:
            self.server.connections += 1
        with suppress(OSError):  # the client gave up, as it should on many faults
            super().handle()

    def do_POST(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with proxy.lock:
            headers = CaseInsensitiveDict(self.headers)
            request = Request(proxy.count + 1, self.command, self.path, headers, body)
            proxy.requests.append(request)
            proxy.active += 1
            proxy.most_at_once = max(proxy.most_at_once, proxy.active)
        try:
            proxy.stopping.wait(proxy.latency)
            reply = (proxy.fault or no_fault)(request, proxy.forward)
        finally:
            with proxy.lock:
                proxy.active -= 1
        self.send(reply)

    do_GET = do_POST

    def send(self, reply):
        if reply.reset:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
            self.close_connection = True
            return
        body = reply.body[: reply.hang_up_at]
        with self.server.lock:
            self.server.bytes += len(body)
        self.send_response_only(reply.status)
        for name, value in {**reply.headers, "Content-Length": len(reply.body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.server.stopping.wait(reply.stall_seconds)
        self.wfile.write(body)
        self.close_connection |= reply.hang_up_at is not None

    def log_message(self, *_):
        pass


@contextmanager
def proxied(url, fault=None, *, latency=0.0, tls=None):
    """A running proxy for the store at `url`. `tls` is a server-side `ssl.SSLContext`."""
    with Proxy(url, fault, latency, tls) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.stopping.set()
            proxy.shutdown()


def end_to_end(headers):
    return {name.title(): value for name, value in headers if name.lower() not in HOP_HEADERS}


# When a fault strikes.


def when(test, fault):
    return lambda request, forward: (fault if test(request) else no_fault)(request, forward)


def every(period, *faults):
    """Spoil each `period`th answer, with these faults in turn."""
    turns = itertools.cycle(faults)
    return when(lambda request: request.number % period == 0, lambda *call: next(turns)(*call))


def first(count, fault):
    """Spoil the next `count` answers."""
    seen = itertools.count()
    return when(lambda _: next(seen) < count, fault)


def after(count, fault):
    """Let the next `count` answers through, and spoil all the rest."""
    seen = itertools.count()
    return when(lambda _: next(seen) >= count, fault)


# The faults.


def no_fault(request, forward):
    return forward(request)


def status(code, headers=None, body=b"Something went wrong"):
    return lambda *_: Reply(code, {"Content-Type": "text/plain", **(headers or {})}, body)


def reset(*_):
    return Reply(reset=True)


def web_page(*_):
    page = b"<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>"
    return Reply(200, {"Content-Type": "text/html"}, page)


def stall(seconds):
    return lambda request, forward: replace(forward(request), stall_seconds=seconds)


def cut(share, *, declared=True, then=b""):
    """Send only a share of the body. Unless `declared`, the headers hide that it is cut."""

    def fault(request, forward):
        reply = forward(request)
        length = int(len(reply.body.rstrip()) * share)
        if declared:
            return replace(reply, hang_up_at=length)
        return replace(reply, body=reply.body[:length] + then)

    return fault


stack_trace = cut(
    0.5,
    declared=False,
    then=b"SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.base",
)


def anytime(request, forward):
    """Half the rows, under the headers with which Virtuoso reports that its time ran out."""
    reply = keep_rows(forward(request), lambda rows: rows[: len(rows) // 2])
    reply.headers |= {
        "X-SQL-State": "S1TAT",
        "X-SQL-Message": "RC...: Returning incomplete results",
    }
    return reply


def row_cap(most):
    """At most this many rows, and no header to say so."""
    return lambda request, forward: keep_rows(forward(request), lambda rows: rows[:most])


def get_only(request, forward):
    return forward(request) if request.method == "GET" else Reply(405, {"Allow": "GET"})


def xml_only(request, forward):
    headers = request.headers.copy()
    headers["Accept"] = "application/sparql-results+xml"
    return forward(replace(request, headers=headers))


def size_limit(most, code=413):
    return when(lambda request: len(request.path) + len(request.body) > most, status(code))


def keep_rows(reply, choose):
    with suppress(ValueError, KeyError):  # not a table of results
        answer = json.loads(reply.body)
        answer["results"]["bindings"] = choose(answer["results"]["bindings"])
        reply.body = json.dumps(answer).encode()
    return reply
