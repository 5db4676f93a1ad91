"""Find out in which dialect an endpoint's text search works, as a rule in one request."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from linker.errors import EndpointError, PartialAnswer, QueryError
from linker.model import Literal
from linker.sparql.dialects import Dialect, Scope, Search, dialects_to_try, is_unindexed
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import Fragment, fill, union

_NONSENSE = "zqxvkjw"
_NAMES_TRIED = 4
_HITS = 20
# Long names have the fewest namesakes, but past this length they are seldom names.
_LONG_NAME = 40
# Engines that may give no other sign of what they are.
_SHOWN_BY_SEARCH = {"rdf4j": "RDF4J", "graphdb": "GraphDB", "getty": "GraphDB", "qlever": "QLever"}
_SAYS_NO_INDEX = re.compile(r"text[- ]?index|full[- ]text|\bfts\b", re.IGNORECASE)


class _Trial(NamedTuple):
    dialect: str
    pattern: Fragment
    # The instance that bears the name; None for the nonsense word.
    bearer: str | None


def detect_dialect(endpoint: Endpoint, scope: Scope, bearers: Mapping[str, str]) -> str:
    """The dialect that finds a name that is there, and not one that is not; else "plain".

    `bearers` maps some values of the name predicate to an instance that has each. A probe that
    fails raises `EndpointError`: it shows nothing about the index.
    """
    dialect = _detected(endpoint, scope, bearers)
    if dialect in _SHOWN_BY_SEARCH and not endpoint.engine():
        endpoint.assume(_SHOWN_BY_SEARCH[dialect], None, 0)
    return dialect


def _detected(endpoint: Endpoint, scope: Scope, bearers: Mapping[str, str]) -> str:
    if endpoint.has_search_api:
        return "wikidata"
    names = sorted(bearers, key=lambda name: -min(len(name), _LONG_NAME))[:_NAMES_TRIED]
    known = {name: bearers[name] for name in names}
    dialects = _candidates(endpoint)
    if [dialect.name for dialect in dialects] == ["wikidata"]:
        _require_mwapi(endpoint, _trials(dialects, scope, {}))
        return "wikidata"
    dialects = [each for each in dialects if _trials([each], scope, known)]
    if not dialects or not known:
        return "plain"
    if len(dialects) > 1:
        try:
            return _working(endpoint, _trials(dialects, scope, known))
        except QueryError:
            pass  # One dialect can fail the query of all, so each is asked alone.
    refusals = []
    for dialect in dialects:
        try:
            if _works(endpoint, _trials([dialect], scope, known)):
                return dialect.name
        except QueryError as error:
            refusals.append(error)
    # A store may refuse the syntax of another. If it refuses them all, the cause lies elsewhere.
    unexplained = [error for error in refusals if isinstance(error, PartialAnswer)]
    if unexplained or len(refusals) == len(dialects):
        cause, *_ = unexplained or refusals
        raise EndpointError(
            f"{cause} So it is not known whether it has a text index. Try again, or set "
            'endpoint.dialect = "plain" to do without one.'
        ) from cause
    return "plain"


def _candidates(endpoint: Endpoint) -> list[Dialect]:
    if endpoint.dialect == "plain":
        return []
    engine = endpoint.engine()
    if endpoint.dialect == "blazegraph" and engine != "Blazegraph":
        return []
    # Only Blazegraph has Wikidata's bridge to its search. Another store would call its host.
    is_bridgeless = endpoint.dialect == "wikidata" and engine != "Blazegraph"
    return dialects_to_try("detect" if is_bridgeless else endpoint.dialect, engine)


def _trials(dialects: Sequence[Dialect], scope: Scope, known: Mapping[str, str]) -> list[_Trial]:
    trials = []
    for dialect in dialects:
        for name in (*known, _NONSENSE):
            if pattern := dialect.pattern(Search((name,), limit=_HITS), scope):
                trials.append(_Trial(dialect.name, pattern, known.get(name)))
    return trials


def _works(endpoint: Endpoint, trials: Sequence[_Trial]) -> bool:
    try:
        return _working(endpoint, trials) != "plain"
    except QueryError as error:
        said = str(error).replace(endpoint.name, "")
        if is_unindexed(said):
            # One of the names has no word that the index takes, so each is asked alone.
            *names, nonsense = trials
            return len(names) > 1 and any(_works(endpoint, [name, nonsense]) for name in names)
        if _SAYS_NO_INDEX.search(said):
            return False
        raise


def _working(endpoint: Endpoint, trials: Sequence[_Trial]) -> str:
    """The first dialect that passes its trials. With no index, some stores match everything."""
    hits = _ask(endpoint, trials)
    finding, credulous = [], set()
    for number, trial in enumerate(trials):
        if trial.bearer in hits[number]:
            finding.append(trial.dialect)
        if trial.bearer is None and hits[number]:
            credulous.add(trial.dialect)
        # A name with more namesakes than were asked for may not bring its own bearer.
        if trial.bearer and len(hits[number]) == _HITS:
            finding.append(trial.dialect)
    return next((dialect for dialect in finding if dialect not in credulous), "plain")


def _require_mwapi(endpoint: Endpoint, trials: Sequence[_Trial]) -> None:
    try:
        _ask(endpoint, trials)
    except QueryError as error:
        raise EndpointError(
            f"{error} It may not have Wikidata's search service. Set endpoint.search_api to a "
            "Wikibase's api.php, or endpoint.dialect = \"detect\" to use the store's own index."
        ) from error


def _ask(endpoint: Endpoint, trials: Sequence[_Trial]) -> dict[int, set[object]]:
    branches = [
        fill("search/trial", pattern=trial.pattern, limit=_HITS, number=number)
        for number, trial in enumerate(trials)
    ]
    hits: dict[int, set[object]] = defaultdict(set)
    for number, instance in endpoint.select(fill("search/probe", branches=union(branches))):
        if isinstance(number, Literal) and instance is not None:
            hits[int(number.text)].add(instance)
    return hits
