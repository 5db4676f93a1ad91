"""`Linker`, the one class that a program needs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Self

from linker.errors import UsageError
from linker.formats import evaluation
from linker.formats.reading import LinkFile, read_links
from linker.graph.opening import Location, address_of, open_dataset
from linker.jobs import linking, settling, syncing
from linker.jobs.lookup import Hit, Query
from linker.jobs.records import Task
from linker.jobs.result import Result
from linker.jobs.workspace import Workspace, storable
from linker.model import Judgement, Link, Outcome, Pair
from linker.settings import Tables, load_settings

Links = str | PathLike[str] | Iterable[Link | Pair]


class Linker:
    """Links to one target: a path, a URL, a preset's name, an rdflib Graph or a SPARQLWrapper.

    `state` is a folder that keeps what `link` learns; with it, the target may be left out later.
    `settings` is a TOML file, or its tables as a dictionary.
    """

    def __init__(
        self,
        target: Location | None = None,
        *,
        state: str | PathLike[str] | None = None,
        settings: Tables | str | PathLike[str] | None = None,
    ) -> None:
        self._workspace = Workspace(target, state, settings)

    def link(
        self,
        source: Location,
        *,
        of_class: str | None = None,
        target_class: str | None = None,
        cardinality: str | None = None,
        method: str | None = None,
        seeds: Links | None = None,
        min_confidence: float | None = None,
        languages: Sequence[str] | None = None,
        limit: int | None = None,
        translate: Callable[[str], str] | None = None,
    ) -> Result:
        """Link every instance of the source, or with `limit` an evenly spread trial of them.

        `translate` turns a source text into the target's language, for the method "rimom".
        """
        space = self._workspace
        if limit is not None and limit < 1:
            raise UsageError(f"The limit must be 1 or more, not {limit}.")
        chosen = {
            "cardinality": cardinality,
            "method": method,
            "min_confidence": min_confidence,
            "languages": [languages] if isinstance(languages, str) else languages,
        }
        tables = space.tables(flags={"link": chosen})
        target = space.target if space.target is not None else space.stored_task(source)[2]
        known = _links(seeds or ())
        task = Task(
            address_of(source),
            address_of(target),
            of_class and of_class.strip("<> "),
            target_class and target_class.strip("<> "),
            storable(tables),
            tuple(known.same),
            tuple(known.different),
        )
        with space.run(task, source, target, tables, translate) as run:
            return linking.link(run, limit)

    def sync(
        self,
        source: Location | None = None,
        *,
        force: bool = False,
        retrain: bool = False,
        patch: str | PathLike[str] | None = None,
        translate: Callable[[str], str] | None = None,
    ) -> Result:
        """Bring the state's links up to date. Give `source` if it has moved, or is a Graph.

        `patch` is a file for the links that were added and removed since the last run.
        """
        space = self._workspace
        task, source, target = space.stored_task(source)
        with space.run(task, source, target, space.tables(stored=task.settings), translate) as run:
            return syncing.sync(
                run, space.state(), Path(patch) if patch else None, force=force, retrain=retrain
            )

    def lookup(
        self,
        name: str | None = None,
        properties: Mapping[str, str | float | Sequence[str]] | None = None,
        *,
        iri: str | None = None,
        limit: int = 5,
    ) -> list[Hit]:
        """Candidates, best first, for a name with any other properties, or for a source's IRI."""
        space = self._workspace
        if (iri is None) == (not (name or "").strip()):
            raise UsageError("Give either a name or the IRI of a source instance.")
        if iri is None:
            values = {
                key: [*map(str, value)] if isinstance(value, list | tuple) else [str(value)]
                for key, value in (properties or {}).items()
            }
            return space.finder().find([Query(name or "", values, limit=limit)])[0]
        task, location, _ = space.stored_task(None)
        profile = settling.stored_job(space.state())[1].source
        source = open_dataset(
            location, space.settings(), "source", of_class=task.of_class, profile=profile
        )
        with closing(source):
            instance = source.describe_one(iri)
        return space.finder().find_instance(instance, limit, space.state().judgements.current())

    def explain(self, source: str) -> Outcome:
        """How a source instance ended, with each candidate's evidence."""
        return settling.require_outcome(self._workspace.state(), source)

    def judge(self, source: str, target: str | None, *, same: bool, author: str = "") -> None:
        """Accept or reject a pair. Rejecting the target None says that the source has no match."""
        if same and target is None:
            raise UsageError("To accept a pair, give its target too.")
        space = self._workspace
        settling.judge(space.state(), space.settings(), Judgement(source, target, same), author)

    def undo(self, source: str) -> None:
        """Take back the latest judgement of a source instance."""
        settling.undo(self._workspace.state(), self._workspace.settings(), source)

    def close(self) -> None:
        self._workspace.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def evaluate(links: Links, gold: Links) -> evaluation.Score:
    """Precision, recall and F1. Each side is a link file, links, or pairs of IRIs."""
    return evaluation.evaluate(_links(links).same, _links(gold).same)


def _links(given: Links) -> LinkFile:
    if isinstance(given, str | PathLike):
        return read_links(given, load_settings())
    pairs = [(each.source, each.target) if isinstance(each, Link) else each for each in given]
    return LinkFile(sorted({(str(source), str(target)) for source, target in pairs}), [])
