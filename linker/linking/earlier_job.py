"""Take the flags and the judgements of another state, for a new file about the same things."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from rapidfuzz import fuzz

from linker.commit.row_tracking import NEAR_NAME, identity_of, successions
from linker.commit.rows import SourceScan, incidental_columns
from linker.compare.text import fold
from linker.errors import UsageError
from linker.model import Judgement, local_name
from linker.results.mentions import stored_columns
from linker.results.table.added_values import stored_additions
from linker.run.job import Linkage, Pipeline, with_seeds
from linker.run.run import digest
from linker.run.stored import stored_job
from linker.state.cell_judgements import CellJudgement
from linker.state.instances import SourceRow
from linker.state.judgements import Entry, Validity
from linker.state.state import State


@dataclass(frozen=True)
class EarlierJob:
    folder: Path
    linkage: Linkage
    # The properties that it adds, and the columns whose cells it links.
    additions: list[str]
    cells: list[str]
    # Each has the row that it is `about`.
    entries: list[Entry]
    target_labels: dict[str, str]
    pipeline: Pipeline
    cell_judgements: list[CellJudgement]

    def entries_for(self, survey: SourceScan) -> list[Entry]:
        """The judgements, under the IRIs of the new source's rows for the same things.

        Those of things that it lacks are set aside, and so serve a later month again.
        """
        rows, judged = [], defaultdict(list)
        for entry in self.entries:
            assert entry.about is not None
            if entry.about.iri not in judged:
                rows.append(entry.about)
            judged[entry.about.iri].append(entry)
        adopted, placed = [], set()
        for new, (old, validity) in self._heirs(rows, list(chain(*survey.rows))).items():
            placed.add(old)
            for entry in judged[old]:
                holds = validity == "holds" and entry.validity != "questioned"
                adopted.append(
                    entry._replace(
                        judgement=replace(entry.judgement, source=new),
                        validity="holds" if holds else "questioned",
                    )
                )
        for old in judged.keys() - placed:
            adopted += [entry._replace(validity="gone") for entry in judged[old]]
        return sorted(adopted, key=lambda entry: entry.number)

    def note(self, entries: Sequence[Entry]) -> str:
        held = {entry.judgement.source for entry in entries if entry.validity == "holds"}
        values = len({each.key for each in self.cell_judgements})
        cells = f" and {values:,} values of cells" if values else ""
        return f"Like {self.folder}: its flags, and its judgements for {len(held):,} rows{cells}."

    def _heirs(
        self, old: Sequence[SourceRow], new: Sequence[SourceRow]
    ) -> dict[str, tuple[str, Validity]]:
        """By new row: the judged row for the same thing, and whether that is certain."""
        heirs: dict[str, tuple[str, Validity]] = {}
        judged, incidental = {row.iri for row in old}, incidental_columns(self.pipeline, old, new)
        for each in successions(old, new, (), judged, incidental):
            if each.certain:
                heirs[each.new.iri] = each.old.iri, "holds"
            elif fuzz.token_sort_ratio(fold(each.old.label), fold(each.new.label)) >= NEAR_NAME:
                heirs.setdefault(each.new.iri, (each.old.iri, "questioned"))
        # The new file may have more rows for a thing than the earlier one had.
        by_identity = {identity_of(row, incidental): row.iri for row in old}
        for row in new:
            same = by_identity.get(identity_of(row, incidental))
            _, validity = heirs.get(row.iri, ("", ""))
            if same and row.values and validity != "holds":
                heirs[row.iri] = same, "holds"
        return heirs


def earlier_job(folder: Path, new_folder: Path | None) -> EarlierJob:
    """The state is only read, and not even upgraded."""
    if new_folder and new_folder.resolve() == folder.resolve():
        raise UsageError(
            f"--like leaves {folder} as it is, so give another --state. To bring {folder} itself "
            "up to date with a new file, run linker sync with --source."
        )
    with closing(State(folder, read_only=True)) as state, state.snapshot():
        linkage, pipeline = stored_job(state)
        entries = state.judgements.unretired()
        current = state.judgements.current()
        seeds = [each for each in with_seeds(linkage, current) if each not in current]
        entries += [_as_entry(seed) for seed in seeds]
        rows = state.instances.rows(entry.judgement.source for entry in entries)
        about = []
        for entry in entries:
            if row := entry.about or rows.get(entry.judgement.source):
                about.append(entry._replace(about=_without_its_number(row)))
        labels = state.judgements.target_labels()
        for (_, target), label in state.instances.named_links(rows).items():
            labels.setdefault(target, label)
        cells = [column.name for column in stored_columns(state)]
        additions, of_cells = stored_additions(state), state.cell_judgements.current()
        return EarlierJob(folder, linkage, additions, cells, about, labels, pipeline, of_cells)


def _as_entry(seed: Judgement) -> Entry:
    return Entry(seed, "a seed", 0.0, None, 0, "holds", None)


def _without_its_number(row: SourceRow) -> SourceRow:
    """Row 7 of one file has nothing to do with row 7 of another."""
    number = local_name(row.identifier or row.iri)
    if not number.isdigit():
        return row
    values = {column: texts for column, texts in row.values.items() if texts != [number]}
    return SourceRow(f"urn:linker:earlier:{digest(row)}", row.label, values or row.values)
