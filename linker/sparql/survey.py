"""Find out what an endpoint is: its engine, its own graphs, and whether it cuts answers."""

import logging
import math

import msgspec

from linker.errors import QueryError
from linker.model import Literal
from linker.sparql.dialects import SYSTEM_GRAPHS
from linker.sparql.endpoint import RETRIES
from linker.sparql.http import Parameters, Reply
from linker.sparql.templates import fill
from linker.sparql.transport import Transport

logger = logging.getLogger(__name__)

# Virtuoso is last, since its mark is a triple, which a dump may have brought into another store.
_ENGINES = ("Blazegraph", "Fuseki", "Oxigraph", "GraphDB", "QLever", "Virtuoso")
# Above the commonest caps, 1,000 and 2,000, and some 20 KB before compression.
FEWEST_EMPTY_ROWS = 2100


class Survey(msgspec.Struct, frozen=True):
    engine: str
    system_graphs: tuple[str, ...] = ()
    # How many rows came in one answer, and whether the server stopped there.
    rows: int = 0
    is_cut: bool = False


def survey(transport: Transport, parameters: Parameters) -> Survey:
    """In one request, unless the server cuts or refuses it."""
    side = _side(FEWEST_EMPTY_ROWS)
    both = fill("sparql/engine", more=fill("sparql/empty_branch", numbers=side))
    rows = 0
    try:
        reply = transport.select([("query", both), *parameters], retries=1)
    except QueryError as error:
        logger.info("The first question is asked again in a simpler form: %s", error)
    else:
        rows = len(reply.table.rows)
        if reply.table.rows.count((None, None)) == len(side) ** 2:
            return _read(reply, rows, is_cut=False)
    reply = transport.select([("query", fill("sparql/engine", more=[])), *parameters], RETRIES)
    # Too many empty rows, or none, show a quirk of the engine and not a cap.
    is_cut = len(reply.table.rows) < rows < len(side) ** 2
    return _read(reply, rows if is_cut else 0, is_cut=is_cut)


def empty_rows(transport: Transport, wanted: int) -> tuple[int, bool]:
    """Ask for at least so many rows that hold nothing: how many came, and whether that is all."""
    side = _side(wanted)
    query = fill("sparql/empty_rows", numbers=side)
    sent = len(transport.select([("query", query)], RETRIES).table.rows)
    return sent, sent == len(side) ** 2


def _side(rows: int) -> list[int]:
    return list(range(math.isqrt(rows) + 1))


def _read(reply: Reply, rows: int, *, is_cut: bool) -> Survey:
    shown = {engine.text for engine, _ in reply.table.rows if isinstance(engine, Literal)}
    shown |= {engine for engine in _ENGINES if engine.lower() in reply.server.lower()}
    engine = next((engine for engine in _ENGINES if engine in shown), "")
    if engine != "Virtuoso":
        return Survey(engine, (), rows, is_cut)
    graphs = list(SYSTEM_GRAPHS)
    for service in sorted({str(service) for _, service in reply.table.rows}):
        if service.endswith("/sparql"):
            graphs += [service, service.removesuffix("sparql") + "DAV/"]
    # Where the user has chosen graphs, Virtuoso's own are not among them.
    is_read = any(mark for mark, _ in reply.table.rows)
    return Survey(engine, tuple(graphs) if is_read else (), rows, is_cut)
