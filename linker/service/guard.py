"""Who may ask what. The reconciliation routes are open to any origin; the rest are not."""

import secrets
from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

import msgspec
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from linker.settings import ServeSettings
from linker.sparql.access import is_loopback

_LARGE_BODIES = ("/api/upload/", "/api/verdicts")
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'"
_ALWAYS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
_OPEN = _ALWAYS | {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": "*",
    "Content-Security-Policy": _POLICY,
}
_CLOSED = _ALWAYS | {
    "Content-Security-Policy": f"{_POLICY}; frame-ancestors 'none'",
    "Cache-Control": "no-store",
}


def json_response(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, media_type="application/json")


def error_response(status: int, message: str) -> Response:
    return json_response({"status": "error", "message": message}, status)


class Guard:
    def __init__(
        self, app: ASGIApp, hosts: Collection[str], token: str | None, limits: ServeSettings
    ) -> None:
        self._app, self._token, self._limits = app, token, limits
        self._hosts = {host.lower() for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, received = scope["path"], 0
        is_open = path.startswith(("/reconcile", "/static/"))
        most_bytes, too_large = self._limit(path)

        async def bounded() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most_bytes:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_OPEN if is_open else _CLOSED)
            await send(message)

        if is_open:
            refusal = Response(status_code=204) if scope.get("method") == "OPTIONS" else None
        else:
            refusal = self._refusal(Headers(scope=scope), path)
        await (refusal or self._app)(scope, bounded, with_headers)

    def _limit(self, path: str) -> tuple[int, str]:
        """How many bytes a body may have, and what to say of a longer one."""
        if path.startswith(_LARGE_BODIES):
            most = self._limits.upload_megabytes
            return most << 20, f"That is over the limit of {most} MB (serve.upload_megabytes)."
        too_large = "The request is too large. Send fewer queries at once."
        return self._limits.body_kilobytes << 10, too_large

    def _refusal(self, headers: Headers, path: str) -> Response | None:
        host = headers.get("host", "")
        # A hostile site can point its own name at this machine, but cannot send another Host.
        if not self._knows(host):
            return error_response(403, "This host name is not known. Add it to serve.hosts.")
        if not path.startswith("/api/"):
            return None
        origin = headers.get("origin", f"http://{host}").partition("://")[2]
        if origin != host or headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            return error_response(403, "Only linker's own page may ask this.")
        given = headers.get("authorization", "").removeprefix("Bearer ")
        if self._token and not secrets.compare_digest(given.encode(), self._token.encode()):
            return error_response(
                401, "This needs the token. Add #token=... to the page's address."
            )
        return None

    def _knows(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return (
                is_loopback(name) or name in self._hosts or bool(self._token and ip_address(name))
            )
        except ValueError:
            return False
