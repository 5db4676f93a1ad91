"""`Linker`, the one class that a program needs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from linker.errors import UsageError
from linker.graph.opening import Location, address_of, open_dataset
from linker.jobs.lookup import Hit, Query
from linker.jobs.outputs import input_files, require_safe
from linker.jobs.records import Linkage
from linker.jobs.stored import stored_job
from linker.jobs.workspace import Workspace, storable
from linker.model import Judgement, Link, Outcome, Pair
from linker.settings import Tables, load_settings
from linker.state.history import Revision

# A method imports what a look-up does not need when it is called, so that a look-up starts quickly.
if TYPE_CHECKING:
    from linker.formats.evaluation import Score
    from linker.formats.reading import LinkFile
    from linker.jobs.result import Result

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
        name_columns: Sequence[str] | None = None,
        ignore_columns: Sequence[str] | None = None,
        map: Mapping[str, str] | None = None,
        where: Mapping[str, str] | None = None,
        cells: Sequence[str] = (),
        force: bool = False,
    ) -> "Result":
        """Link every instance of the source, or with `limit` an evenly spread trial of them.

        `translate` turns a source text into the target's language, for the method "rimom".
        `cells` names columns of a table whose values are linked too.
        """
        from linker.jobs import linking, table_run

        space = self._workspace
        if limit is not None and limit < 1:
            raise UsageError(f"The limit must be 1 or more, not {limit}.")
        chosen = {
            "cardinality": cardinality,
            "method": method,
            "min_confidence": min_confidence,
            "languages": _listed(languages),
            "name_columns": _listed(name_columns),
            "ignore_columns": _listed(ignore_columns),
            "map": map and dict(map),
            "where": where and dict(where),
        }
        tables = space.tables(flags={"link": chosen})
        target = space.target_location()
        known = _links(seeds or ())
        linkage = Linkage(
            address_of(source),
            address_of(target),
            of_class and of_class.strip("<> "),
            target_class and target_class.strip("<> "),
            storable(tables),
            tuple(known.same),
            tuple(known.different),
        )
        with space.run(linkage, source, target, tables, translate) as run:
            run.inputs += input_files(seeds)
            columns = table_run.columns_to_link(run, cells or ())
            result = linking.link(run, limit, force=force)
            return table_run.with_table(run, result, target, columns, afresh=True)

    def sync(
        self,
        source: Location | None = None,
        *,
        force: bool = False,
        retrain: bool = False,
        patch: str | PathLike[str] | None = None,
        translate: Callable[[str], str] | None = None,
        cells: Sequence[str] | None = None,
    ) -> "Result":
        """Bring the state's links up to date. Give `source` if it has moved, or is a Graph.

        `patch` is a file for the links that were added and removed since the last run.
        `cells` replaces the columns whose values are linked too; by default they stay.
        """
        from linker.jobs import syncing, table_run

        space = self._workspace
        linkage, source, target = space.stored_sides(source)
        tables = space.tables(stored=linkage.settings)
        patch_file = Path(patch) if patch else None
        with space.run(linkage, source, target, tables, translate) as run:
            if patch_file:
                require_safe([patch_file], run.inputs, space.folder)
            columns = table_run.columns_to_link(run, cells)
            result = syncing.sync(run, space.state(), patch_file, force=force, retrain=retrain)
            return table_run.with_table(run, result, target, columns, afresh=retrain)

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
            values = {key: _texts(value) for key, value in (properties or {}).items()}
            return space.finder().find([Query(name or "", values, limit=limit)])[0]
        linkage, location, _ = space.stored_sides(None)
        _, learning = stored_job(space.state())
        named = space.state().instances.called(iri)
        if len(named) == 1:
            [iri] = named
        source = open_dataset(
            location, space.settings(), "source", of_class=linkage.of_class, profile=learning.source
        )
        with closing(source):
            instance = source.describe_one(iri)
        return space.finder().find_instance(instance, limit, space.state().judgements.current())

    def explain(self, source: str) -> Outcome:
        """How a source instance ended, with each candidate's evidence."""
        from linker.jobs import judging

        return judging.require_outcome(self._workspace.state(), source)

    def judge(
        self, source: str, target: str | None, *, same: bool, author: str = "", force: bool = False
    ) -> None:
        """Accept or reject a pair. Rejecting the target None says that the source has no match."""
        from linker.jobs import judging

        if same and target is None:
            raise UsageError("To accept a pair, give its target too.")
        judging.judge(self._workspace, [Judgement(source, target, same)], author, force=force)

    def undo(self, source: str) -> None:
        """Take back the latest judgement of a source instance."""
        from linker.jobs import judging

        judging.undo(self._workspace, source)

    def history(self) -> list[Revision]:
        """The runs that changed the state's links and can be restored, oldest first."""
        return self._workspace.state().history.revisions()

    def restore(self, run: int) -> None:
        """Go back to the job and the links that a run of `history` left."""
        from linker.jobs import restoring

        restoring.restore(self._workspace.state(), run)

    def close(self) -> None:
        self._workspace.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def evaluate(links: Links, gold: Links) -> "Score":
    """Precision, recall and F1. Each side is a link file, links, or pairs of IRIs."""
    from linker.formats import evaluation

    return evaluation.evaluate(_links(links).same, _links(gold).same)


def _links(given: Links) -> "LinkFile":
    from linker.formats.reading import LinkFile, read_links

    if isinstance(given, str | PathLike):
        return read_links(given, load_settings())
    pairs = set()
    for each in given:
        source, target = (each.source, each.target) if isinstance(each, Link) else each
        pairs.add((str(source), str(target)))
    return LinkFile(sorted(pairs), [])


def _listed(given: Sequence[str] | None) -> Sequence[str] | None:
    return [given] if isinstance(given, str) else given


def _texts(value: str | float | Sequence[str]) -> list[str]:
    if isinstance(value, list | tuple):
        return [str(each) for each in value]
    return [str(value)]
