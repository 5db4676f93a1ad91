"""Read what a request gives."""

from typing import TypeVar

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request

from linker.errors import UsageError

T = TypeVar("T")

_MOST_DIGITS = 6


def whole_number(request: Request, name: str) -> int:
    text = request.query_params.get(name) or "0"
    if not text.isdecimal() or len(text) > _MOST_DIGITS:
        raise UsageError(f"{name} must be a small whole number.")
    return int(text)


def from_query(request: Request, kind: type[T]) -> T:
    return msgspec.convert(dict(request.query_params), kind, strict=False)


async def from_body(request: Request, kind: type[T]) -> T:
    # A form on another site cannot send this type without asking first.
    if not request.headers.get("content-type", "").startswith("application/json"):
        raise HTTPException(415, "Send the request as application/json.")
    return msgspec.json.decode(await request.body(), type=kind)
