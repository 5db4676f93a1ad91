"""`Linker`, the one class that a program needs."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from linker.dataset.opening import Location, address_of, open_dataset
from linker.errors import UsageError
from linker.model import Judgement, Outcome, is_writable
from linker.run.job import Linkage
from linker.run.lookup import Hit, Query
from linker.run.outputs import input_files, require_safe
from linker.run.stored import stored_job
from linker.run.workspace import Workspace, storable
from linker.settings import Tables
from linker.state.history import Revision
from linker.state.link_changes import LinkChange

# A method imports what a look-up does not need when it is called, so that a look-up starts quickly.
if TYPE_CHECKING:
    from linker.results.evaluating import Links
    from linker.results.result import Result
    from linker.results.table.corrections import Correction
    from linker.review.audit import Audit


class Linker:
    """Links datasets to one target, and looks after the links.

    Nothing is opened or asked until a method needs it. Close it, or use it in a `with` block.

    Args:
        target: A file, an endpoint's URL, a preset (`"dbpedia"`, `"wikidata"`), an rdflib `Graph`
            or a `SPARQLWrapper`. It may be left out where `state` holds a job.
        state: A folder that keeps the job, its model, its links and people's judgements. Only
            `link` and `lookup` work without one.
        settings: A TOML file, or its tables as a dictionary. `settings.toml` lists the keys.

    Raises:
        UsageError: Neither a target nor a state is given, or a setting is wrong.

    Examples:
        The other examples go on from this one.

        >>> from linker import Linker
        >>> linker = Linker("fixtures/encyclopedia/target.ttl", state="cities")
        >>> result = linker.link("fixtures/encyclopedia/source.csv")
        >>> result.summary.linked
        5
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
        seeds: "Links | None" = None,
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
        like: str | PathLike[str] | None = None,
    ) -> "Result":
        """Find each source instance's match in the target. This replaces the state's job.

        Args:
            source: A file, an endpoint's URL, an rdflib `Graph`, a `SPARQLWrapper`, a pandas or
                Polars frame, or a list of dictionaries.
            of_class: Link only the source instances that have this class.
            target_class: Link only to instances of this class.
            cardinality: `"1:1"`, `"1:n"`, `"n:1"` or `"n:m"`. By default a source has one target.
            method: `"auto"`, or a paper's: `"serimi"`, `"eifps"`, `"rimom"`, `"njulink"`, `"slc"`.
            seeds: Pairs that are known to match: a link file, links, pairs of IRIs, or a table
                that `Result.write_table` wrote.
            min_confidence: The least confidence of a link, from 0 to 1.
            languages: The language tags to fetch. By default they are detected.
            limit: Make a trial on this many instances. It leaves the state's job alone.
            translate: Turns a source text into the target's language, for the method `"rimom"`.
            name_columns: The columns that name a row, joined in this order.
            ignore_columns: Columns that are neither looked up nor compared.
            map: For a column, the target's property that it means.
            where: For a property, the value that every target must have.
            cells: Columns of a table whose values are linked too. `"auto"` finds them.
            force: Replace a job that has judgements or was published, even if many links go.
            like: Another state, such as last month's. Its settings apply unless others are given,
                and its judgements hold for the same things. It is left as it is.

        Returns:
            An outcome for every instance. One whose look-up failed is `FAILED`, with no error.

        Raises:
            UsageError: An argument or a path is wrong.
            DataError: A file cannot be read, or the state would lose too many links.
            EndpointError: An endpoint cannot be used.
            StateError: The state is in use, damaged, or from a later release.

        Examples:
            >>> rows = [{"name": "Munich", "country": "Germany"}]
            >>> with Linker("fixtures/encyclopedia/target.ttl") as encyclopedia:
            ...     [link.target for link in encyclopedia.link(rows).links]
            ['http://dbpedia.org/resource/Munich']
        """
        from linker.cells import table_run
        from linker.linking import earlier_job, whole_source
        from linker.results.result import details_of, remember_additions
        from linker.results.table import added_values, corrections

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
        earlier = earlier_job.earlier_job(Path(like).expanduser(), space.folder) if like else None
        usual = earlier.linkage if earlier else Linkage("", "")
        tables = space.tables(stored=usual.settings, flags={"link": chosen})
        target = space.target_location()
        linkage = Linkage(
            address_of(source),
            address_of(target),
            of_class.strip("<> ") if of_class else usual.of_class,
            target_class.strip("<> ") if target_class else usual.target_class,
            storable(tables),
        )
        with space.run(linkage, source, target, tables, translate) as run:
            run.inputs += input_files(seeds)
            run.linkage = corrections.with_seeds(run, seeds or ())
            columns = cells or (earlier.cells if earlier else ())
            adopted = earlier.cell_judgements if earlier else ()
            table = table_run.TableRun(run, columns, afresh=True, adopted=adopted)
            result = whole_source.link(
                run, limit, force=force, like=earlier, revise=table.help_rows
            )
            additions = earlier.additions if earlier else []
            if details_of(result).state_folder:
                added_values.store_additions(space.state(), additions)
            return remember_additions(table.finish(result, target), additions)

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
        """Bring the state's links up to date, with the settings that `link` was given.

        Args:
            source: Where the source is now, if it has moved or was held in memory.
            force: Go on even if many instances or links are lost.
            retrain: Learn the model and the rules again.
            patch: An RDF Patch file, to which the changes are added. Delete it once it is applied.
            translate: As for `link`.
            cells: Replaces the columns whose values are linked too. By default they stay.

        Returns:
            All instances as they stand. Its summary counts the links added and removed.

        Raises:
            UsageError: The state holds no job, or `patch` would overwrite an input.
            DataError: The source cannot be read, or too much would be lost. Nothing is changed.
            EndpointError: An endpoint cannot be used. Nothing is changed.
            StateError: Another run is using the state.

        Examples:
            >>> summary = linker.sync().summary
            >>> summary.added, summary.removed
            (0, 0)
        """
        from linker.cells import table_run
        from linker.results.result import remember_additions
        from linker.results.table import added_values
        from linker.sync import syncing

        space = self._workspace
        linkage, source, target = space.stored_sides(source)
        tables = space.tables(stored=linkage.settings)
        patch_file = Path(patch) if patch else None
        with space.run(linkage, source, target, tables, translate) as run:
            if patch_file:
                require_safe([patch_file], run.inputs, space.folder)
            table = table_run.TableRun(run, cells, afresh=retrain)
            result = syncing.sync(
                run, space.state(), patch_file, force=force, retrain=retrain, revise=table.help_rows
            )
            result = table.finish(result, target)
            return remember_additions(result, added_values.stored_additions(space.state()))

    def lookup(
        self,
        name: str | None = None,
        properties: Mapping[str, str | float | Sequence[str]] | None = None,
        *,
        iri: str | None = None,
        limit: int = 5,
        target_class: str | None = None,
    ) -> list[Hit]:
        """Find the target's candidates for one thing.

        Args:
            name: What the thing is called.
            properties: What else is known of it, by a column's or a property's name.
            iri: Instead of a name: an instance of the state's source, as for `explain`.
            limit: The most candidates to give.
            target_class: With a name: give only instances of this class.

        Returns:
            The candidates, best first.

        Raises:
            UsageError: Not just one of `name` and `iri` is given, or a property is unknown.
            EndpointError: The look-up failed. That never ends as an empty list.

        Examples:
            >>> linker.lookup("Oxford", {"country": "United States"})[0].label
            'Oxford, Mississippi'
        """
        space = self._workspace
        if (iri is None) == (not (name or "").strip()):
            raise UsageError("Give either a name or the IRI of a source instance.")
        classes = (target_class.strip("<> "),) if target_class else ()
        if classes and iri is not None:
            raise UsageError("A source instance has its job's target class. Give a name instead.")
        if not all(map(is_writable, classes)):
            raise UsageError(
                f"The class {target_class} is not a full IRI. linker probe lists classes."
            )
        if iri is None:
            values = {key: _texts(value) for key, value in (properties or {}).items()}
            return space.finder().find([Query(name or "", values, classes, limit=limit)])[0]
        linkage, location, _ = space.stored_sides(None)
        _, pipeline = stored_job(space.state())
        named = space.state().instances.called(iri)
        if len(named) == 1:
            [iri] = named
        source = open_dataset(
            location, space.settings(), "source", of_class=linkage.of_class, profile=pipeline.source
        )
        with closing(source):
            instance = source.describe_one(iri)
        return space.finder().find_instance(instance, limit, space.state().judgements.current())

    def explain(self, source: str) -> Outcome:
        """Tell how a source instance ended, with each candidate's evidence.

        Args:
            source: The instance's IRI, its id in the table, its name, or its row's number as
                a spreadsheet shows it, such as `"row 7"`. Or a value in a linked column, such as
                `"PS2"` or `"platform=PS2"`.

        Raises:
            UsageError: The state knows no such instance, or several.

        Examples:
            >>> linker.explain("Bombay").matches[0].label
            'Mumbai'
        """
        from linker.cells.cell_judging import outcome_called

        return outcome_called(self._workspace.state(), source)

    def judge(
        self,
        source: str,
        target: str | None,
        *,
        same: bool,
        author: str = "",
        force: bool = False,
        all_rows: bool = False,
    ) -> None:
        """Accept or reject a pair. That outranks the model at once, and outlives every sync.

        Args:
            source: An instance, as for `explain`. A value is judged for all its column's cells.
            target: The target's IRI. Rejecting `None` says that the source has no match.
            same: Whether they are the same thing.
            author: Who judges.
            force: Do not look up a target that was no candidate.
            all_rows: Judge every row that has this name.

        Raises:
            UsageError: The state knows no such source, or the target has no such instance.
            EndpointError: The target could not be asked.

        Examples:
            >>> linker.judge("Bombay", "http://dbpedia.org/resource/Mumbai", same=False)
            >>> linker.explain("Bombay").links
            []
        """
        from linker.cells import cell_judging
        from linker.review import judging

        if same and target is None:
            raise UsageError("To accept a pair, give its target too.")
        space = self._workspace
        if cell := cell_judging.cell_called(space.state(), source):
            cell_judging.judge_cell(space, cell, target, same=same, author=author, force=force)
            return
        judgements = [Judgement(each, target, same) for each in self._sources(source, all_rows)]
        judging.judge(space, judgements, author, force=force)

    def judge_table(
        self, path: str | PathLike[str], *, author: str = "", force: bool = False
    ) -> "list[Correction]":
        """Take the links that a person has changed in a returned table as judgements.

        An IRI in `linker_iri` is accepted, and a cleared cell says that the row has no match. A
        file that is merely old changes nothing.

        Args:
            path: A table that `Result.write_table` wrote, or a copy of it.
            author: Who judges.
            force: Do not look up targets that were no candidates.

        Returns:
            What was taken. Each has the `row`'s number, its `source` and `label`, and the names of
                its `targets` by IRI.

        Raises:
            UsageError: The file is not such a table.
            DataError: An entry names no instance of the target. Nothing is taken.
            EndpointError: The target could not be asked.

        Examples:
            >>> from pathlib import Path
            >>> result.write_table(table := Path("linked.csv"))
            >>> text = table.read_text("utf-8").replace("http://dbpedia.org/resource/Munich", "")
            >>> _ = table.write_text(text, "utf-8")
            >>> [(each.label, each.targets) for each in linker.judge_table(table)]
            [('Munich', {})]
        """
        from linker.results.table import corrections

        return corrections.judge_table(self._workspace, Path(path), author, force=force)

    def undo(self, source: str, *, all_rows: bool = False) -> None:
        """Take back the latest judgement of a source instance.

        Args:
            source: An instance, as for `explain`.
            all_rows: Take back that of every row that has this name and a judgement.

        Raises:
            UsageError: It has no judgement.

        Examples:
            >>> linker.judge("Munich", None, same=False)
            >>> linker.undo("Munich")
            >>> linker.explain("Munich").status
            <Status.LINKED: 'linked'>
        """
        from linker.cells import cell_judging
        from linker.review import judging

        if cell := cell_judging.cell_called(self._workspace.state(), source):
            cell_judging.undo_cell(self._workspace.state(), cell)
            return
        sources = self._sources(source, all_rows)
        standing = self._workspace.state().judgements.unretired() if all_rows else []
        judged = {each.judgement.source for each in standing}.intersection(sources)
        judging.undo(self._workspace, *(sorted(judged) or sources))

    def audit(self, size: int | None = None, *, new: bool = False) -> "Audit":
        """Tell how good the links are, with no gold.

        The first call draws a sample. Judge what is `waiting` in the result, and call again.

        Args:
            size: How many instances to draw. By default 100.
            new: Draw another sample, of the links as they are now.

        Raises:
            UsageError: The state holds no job, or `size` is too small or not that of its sample.

        Examples:
            >>> len(linker.audit().waiting)
            7
        """
        from linker.review.audit import audit

        return audit(self._workspace.state(), self._workspace.settings(), size, new=new)

    def history(self) -> list[Revision]:
        """List the runs that changed the state's links and can be restored.

        Returns:
            Oldest first. Each has a `number`, a `command`, the time at which it `ended`, and the
                counts `added`, `removed` and `links`.

        Raises:
            UsageError: There is no state.

        Examples:
            >>> [(run.number, run.command, run.links) for run in linker.history()]
            [(1, 'link', 5)]
        """
        return self._workspace.state().history.revisions()

    def changes(self, run: int) -> list[LinkChange]:
        """List the links that one run added, removed or moved.

        Args:
            run: Its number in `history`.

        Returns:
            Each has the row's `source` and `label`, its `old_target`, `old_label`, `new_target`
                and `new_label`, and the `reason`.

        Raises:
            UsageError: `history` does not list it.

        Examples:
            >>> linker.judge("Munich", None, same=False, author="Ann")
            >>> [(each.label, each.old_label, each.reason) for each in linker.changes(2)]
            [('Munich', 'Munich', 'judged by Ann')]
        """
        state = self._workspace.state()
        if all(each.number != run for each in state.history.revisions()):
            raise UsageError(
                f"No run {run} has changed links. linker history lists those that did."
            )
        return state.link_changes.of_run(run)

    def restore(self, run: int) -> None:
        """Go back to the job and the links that a run left. Later judgements still hold.

        Args:
            run: Its number in `history`.

        Raises:
            UsageError: `history` does not list it.
            StateError: Another run is using the state.

        Examples:
            >>> linker.link([{"name": "Munich"}]).summary.linked
            1
            >>> linker.restore(1)
            >>> linker.history()[-1].links
            5
        """
        from linker.commit import restoring

        restoring.restore(self._workspace.state(), run)

    def close(self) -> None:
        """Release the target and the state. A `Result` can still be used afterwards."""
        self._workspace.close()

    def _sources(self, name: str, all_rows: bool) -> list[str]:
        from linker.review.naming_rows import sources_called

        return sources_called(self._workspace.state(), name) if all_rows else [name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _listed(given: Sequence[str] | None) -> Sequence[str] | None:
    return [given] if isinstance(given, str) else given


def _texts(value: str | float | Sequence[str]) -> list[str]:
    if isinstance(value, list | tuple):
        return [str(each) for each in value]
    return [str(value)]
