"""Read RDF: fast where the file is clean, and triple by triple where it is not."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING
from xml.parsers import expat

import pyoxigraph as ox

from linker.errors import DataError
from linker.files import memory, streams
from linker.files.repair import BAD, TOKEN, repaired
from linker.settings import Settings

if TYPE_CHECKING:
    from rdflib import Graph

logger = logging.getLogger(__name__)

SYNTAXES = {
    "turtle": ox.RdfFormat.TURTLE,
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "nquads": ox.RdfFormat.N_QUADS,
    "trig": ox.RdfFormat.TRIG,
    "rdfxml": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
_BY_LINE = ("ntriples", "nquads")
_OPENINGS = ("<<(", "<<", "[", "(", "{")
_BRACKET = re.compile(r"<<\(?|\)?>>|[\[({\])}]")
_REMOTE_CONTEXT = re.compile(
    r'"@(?:context|import)"\s*:\s*(?:\[[^\[\]]*?(?<=[\[,])\s*)?"([^"]+)"(?!\s*:)'
)
_POSITION = re.compile(r"^Parser error (at|between) [^:]*: ")


class Skipped:
    """Counts the triples that were left out. In strict mode, the first one ends the reading."""

    def __init__(self, name: str, strict: bool) -> None:
        self._name, self._strict = name, strict
        self._count, self._first = 0, ""

    def add(self, why: str) -> None:
        if self._strict:
            raise DataError(f"{self._name} has a bad triple: {why}. Fix it, or drop --strict.")
        self._count += 1
        self._first = self._first or why

    def report(self) -> None:
        if self._count:
            triples = "1 triple" if self._count == 1 else f"{self._count} triples"
            logger.warning(
                "%s: skipped %s with a bad IRI, language tag or literal. The first: %s",
                self._name,
                triples,
                self._first[:200],
            )


class RdfReader:
    def __init__(
        self,
        path: Path,
        name: str,
        base: str,
        scratch: Path,
        settings: Settings,
        *,
        on_disk: bool = False,
    ) -> None:
        self._path = path
        self._name = name
        self._base = base
        self._scratch = scratch
        self._settings = settings
        self._on_disk = on_disk

    def read(self, syntax: str, store: ox.Store) -> None:
        try:
            self._read(syntax, store)
        except MemoryError as error:
            # The parser says the same of a term that outgrows its buffer.
            if "buffer" not in str(error):
                raise
            raise DataError(
                f"{self._name} has a single term of over 16 MB, perhaps a quote that is never "
                "closed. Shorten or close it."
            ) from error
        if self._may_have_long_literals(syntax):
            require_short_literals(store, self._name, self._settings)

    def _read(self, syntax: str, store: ox.Store) -> None:
        if syntax == "rdfxml":
            self._check_xml()
        else:
            self._check_nesting(syntax)
        if syntax == "jsonld" and self._has_remote_context():
            add_graph(self._by_rdflib("json-ld"), store, self._name, self._settings)
            return
        errors = []
        for load, as_syntax in self._attempts(syntax):
            if as_syntax != syntax:
                self._check_nesting(as_syntax)
            try:
                load(as_syntax, store)
                return
            except SyntaxError as error:
                errors.append(error)
                store.clear()
        if syntax != "rdfxml" or self._settings.input.strict:
            raise self._syntax_error(errors)
        add_graph(self._by_rdflib("xml"), store, self._name, self._settings)

    def _attempts(self, syntax: str) -> Iterator[tuple[Callable[[str, ox.Store], None], str]]:
        loaders = [self._fast] if self._settings.input.strict else [self._fast, self._tolerantly]
        # N-Triples that turn out to be Turtle further down are read again as that.
        return product(loaders, [syntax, "trig"] if syntax in _BY_LINE else [syntax])

    def _syntax_error(self, errors: list[SyntaxError]) -> DataError:
        furthest = max(errors, key=lambda error: error.lineno or 0)
        line = f", line {furthest.lineno}" if furthest.lineno else ""
        problem = _POSITION.sub("", furthest.msg)[:200].rstrip(".")
        return DataError(
            f"Syntax error in {self._name}{line}: {problem}. Fix it, or name the right --format."
        )

    def _fast(self, syntax: str, store: ox.Store) -> None:
        if self._surely_fits(syntax):
            store.bulk_load(path=self._path, format=SYNTAXES[syntax], base_iri=self._base)
        else:
            quads = ox.parse(path=self._path, format=SYNTAXES[syntax], base_iri=self._base)
            memory.add_while_room(quads, store, on_disk=self._on_disk)

    def _tolerantly(self, syntax: str, store: ox.Store) -> None:
        path, first_flaw = self._path, ""
        if syntax not in ("rdfxml", "jsonld"):
            path = self._scratch / "repaired"
            first_flaw = repaired(self._path, path, by_line=syntax in _BY_LINE)
        quads = ox.parse(path=path, format=SYNTAXES[syntax], base_iri=self._base, lenient=True)
        skipped = Skipped(self._name, strict=False)
        valid = _valid(quads, skipped, first_flaw)
        if self._surely_fits(syntax):
            store.bulk_extend(valid)
        else:
            memory.add_while_room(valid, store, on_disk=self._on_disk)
        skipped.report()

    def _surely_fits(self, syntax: str) -> bool:
        growth = memory.GROWTH_BY_LINE if syntax in _BY_LINE else memory.GROWTH_OTHERWISE
        return memory.surely_fits(self._path.stat().st_size, growth, on_disk=self._on_disk)

    def _by_rdflib(self, syntax: str) -> "Graph":
        from rdflib import Dataset

        logging.getLogger("rdflib").setLevel(logging.ERROR)
        graph = Dataset(default_union=True)
        try:
            graph.parse(data=self._path.read_text("utf-8"), format=syntax, publicID=self._base)
        except Exception as error:  # rdflib's parsers have no common error
            raise DataError(
                f"Cannot read {self._name}: {error}. Fix that, and try again."
            ) from error
        return graph

    def _has_remote_context(self) -> bool:
        remote = _REMOTE_CONTEXT.search(self._path.read_text("utf-8"))
        if remote and not self._settings.input.allow_network:
            raise DataError(
                f"{self._name} needs the JSON-LD context {remote[1][:200]}. Put the context into "
                "the file, or let it be fetched with --allow-network."
            )
        return bool(remote)

    def _check_nesting(self, syntax: str) -> None:
        """A parser that goes too deep overflows its stack, and takes the process with it."""
        # Only quoted triples can nest in a line of N-Triples.
        signs = (b"<<",) if syntax in _BY_LINE else (b"<<", b"[", b"(", b"{")
        openings = 0
        with self._path.open("rb") as stream:
            for block in streams.blocks(stream):
                openings += sum(map(block.count, signs))
        if openings <= self._settings.limits.nesting:
            return
        depth = 0
        for bracket in _BRACKET.findall(TOKEN.sub("", self._path.read_text("utf-8"))):
            depth = depth + 1 if bracket in _OPENINGS else max(depth - 1, 0)
            self._require_shallow(depth)

    def _check_xml(self) -> None:
        """Expat refuses entities that expand without bound, and fetches nothing."""
        parser, depth = expat.ParserCreate("utf-8"), 0

        def nest(change: int) -> None:
            nonlocal depth
            depth += change
            self._require_shallow(depth)

        def declare(entity: str, _: bool, value: str | None, *__: object) -> None:
            if value is None:
                raise DataError(
                    f"{self._name} takes the XML entity {entity} from another file, which is "
                    "never fetched. Write its text into the declaration."
                )

        parser.StartElementHandler = lambda *_: nest(1)
        parser.EndElementHandler = lambda _: nest(-1)
        parser.EntityDeclHandler = declare
        text = self._path.read_bytes().lstrip()
        # The text is UTF-8 by now, whatever it declares.
        text = re.sub(rb"\A<\?xml[^>]*>", b'<?xml version="1.0"?>', text)
        self._path = self._scratch / "checked"
        self._path.write_bytes(text)
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            problem = expat.ErrorString(error.code)
            raise DataError(
                f"Syntax error in {self._name}, line {error.lineno}: {problem}. Fix the XML."
            ) from error

    def _require_shallow(self, depth: int) -> None:
        if depth > self._settings.limits.nesting:
            raise DataError(
                f"{self._name} is nested over {self._settings.limits.nesting} deep. "
                "If that is right, raise limits.nesting."
            )

    def _may_have_long_literals(self, syntax: str) -> bool:
        limit = self._settings.limits.literal_characters
        if syntax not in _BY_LINE:
            return syntax == "rdfxml" or self._path.stat().st_size > limit
        with self._path.open("rb") as stream:
            return max(map(len, stream), default=0) > limit


def require_short_literals(store: ox.Store, name: str, settings: Settings) -> None:
    limit = settings.limits.literal_characters
    for quad in store:
        if isinstance(value := quad.object, ox.Literal) and len(value.value) > limit:
            raise DataError(
                f"{name} has a value of over {limit:,} characters, at {quad.subject}. "
                "If that is right, raise limits.literal_characters."
            )


def add_turtle(turtle: str, store: ox.Store, *, on_disk: bool) -> None:
    """For Turtle that linker has written itself, and so need not check."""
    if memory.surely_fits(len(turtle), memory.GROWTH_BY_LINE * 2, on_disk=on_disk):
        store.bulk_load(turtle, ox.RdfFormat.TURTLE, lenient=True)
    else:
        quads = ox.parse(turtle, ox.RdfFormat.TURTLE, lenient=True)
        memory.add_while_room(quads, store, on_disk=on_disk)


def add_graph(graph: "Graph", store: ox.Store, name: str, settings: Settings) -> None:
    from rdflib import BNode, Literal

    blanks: dict[object, ox.BlankNode] = {}

    def term(node: object) -> ox.NamedNode | ox.BlankNode | ox.Literal:
        if isinstance(node, Literal):
            datatype = ox.NamedNode(str(node.datatype)) if node.datatype else None
            return ox.Literal(str(node), language=node.language, datatype=datatype)
        if isinstance(node, BNode):
            return blanks.setdefault(node, ox.BlankNode())
        return ox.NamedNode(str(node))

    skipped = Skipped(name, settings.input.strict)
    # A dataset yields quads, and a graph triples.
    for statement in graph:
        try:
            store.add(ox.Quad(*map(term, statement[:3])))  # type: ignore[arg-type]
        except (ValueError, TypeError) as error:
            skipped.add(f"{error}, at {statement[0]}")
    skipped.report()


def _valid(quads: Iterable[ox.Quad], skipped: Skipped, first_flaw: str) -> Iterator[ox.Quad]:
    for quad in quads:
        try:
            iris = [_checked_iri(term) for term in quad]
        except ValueError as error:
            skipped.add(f"{error}, in {quad}")
            continue
        if any(iri.startswith(BAD) for iri in iris):
            skipped.add(first_flaw)
        else:
            yield quad


def _checked_iri(term: object) -> str:
    """A term's IRI or datatype. Building the term again runs the checks that the parser skipped."""
    if isinstance(term, ox.Literal):
        ox.Literal("", language=term.language)
        term = term.datatype
    return ox.NamedNode(term.value).value if isinstance(term, ox.NamedNode) else ""
