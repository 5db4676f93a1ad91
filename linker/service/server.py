"""Put the routes together, and listen."""

import os
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

import msgspec
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from linker import pages
from linker.errors import EndpointError, LinkerError, UsageError
from linker.service.cell_routes import CellRoutes
from linker.service.guard import Guard, error_response
from linker.service.project_routes import ProjectRoutes
from linker.service.projects import Projects
from linker.service.reconcile import Reconciliation
from linker.service.review import Review
from linker.service.suggestions import Suggestions
from linker.service.table_routes import TableRoutes
from linker.settings import load_settings
from linker.sparql.access import is_loopback

_STATIC = Path(__file__).with_name("static")


def application(projects: Projects, host: str, token: str | None) -> Starlette:
    main = projects.main
    settings = (main.space.settings() if main else load_settings(projects.tables)).serve
    hosts = {host, *settings.hosts, *([socket.gethostname()] if token else [])}
    routes: list[BaseRoute] = [
        Route("/", lambda _: FileResponse(_STATIC / "index.html")),
        Route("/static/base.css", lambda _: FileResponse(pages.FOLDER / "base.css")),
        Mount("/static", StaticFiles(directory=_STATIC)),
        *ProjectRoutes(projects).routes(),
        *TableRoutes(projects).routes(),
        *Review(projects).routes(),
        *CellRoutes(projects).routes(),
    ]
    if main:
        routes += Reconciliation(main.space, main.catalogue).routes()
        routes += Suggestions(main.space, main.catalogue).routes()
    refused = LinkerError, msgspec.MsgspecError, HTTPException, RecursionError, ClientDisconnect
    return Starlette(
        routes=routes,
        middleware=[Middleware(Guard, hosts, token, settings)],
        exception_handlers=dict.fromkeys(refused, _refuse),
    )


def serve(projects: Projects, host: str, port: int, say: Callable[[str], None]) -> None:
    token = os.environ.get("LINKER_SERVE_TOKEN") or None
    made = "" if token or is_loopback(host) else secrets.token_urlsafe(24)
    app = application(projects, host, token or made or None)
    if projects.main:
        # Profiled now, so that a wrong target is an error here and not in someone's browser.
        projects.main.space.finder()
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise UsageError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Give another --port."
        ) from error
    host_in_url = f"[{host}]" if ":" in host else host
    address = f"http://{host_in_url}:{listener.getsockname()[1]}/"
    page = f"{address}#token={made}" if made else address
    say(f"Open in a browser: {page}")
    if projects.main:
        say(f"For OpenRefine:    {address}reconcile")
    if projects.folder:
        say(f"Projects are kept in {projects.folder}")
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_keep_alive=75)
    with listener:
        uvicorn.Server(config).run([listener])


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = error_response(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, msgspec.MsgspecError):
        return error_response(400, f"The request is not valid: {error}.")
    if isinstance(error, RecursionError):
        return error_response(400, "The request is not valid: it is nested too deeply.")
    if isinstance(error, UsageError | ClientDisconnect):
        return error_response(400, str(error))
    return error_response(502 if isinstance(error, EndpointError) else 500, str(error))
