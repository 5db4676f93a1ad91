"""A linking task on disk: source.nt.gz, target.nt.gz, gold.tsv and task.toml."""

import gzip
import json
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyoxigraph as ox

import linker
from linker.model import RDF_TYPE
from tests.support import synthetic


@dataclass(frozen=True)
class Task:
    folder: Path
    is_told: bool = True
    # A table is a source.csv, of which a run is told nothing.
    is_table: bool = False

    @property
    def name(self):
        return self.folder.name

    @property
    def source(self):
        return self.folder / ("source.csv" if self.is_table else "source.nt.gz")

    @property
    def target(self):
        return self.folder / self.about.get("target", "target.nt.gz")

    @cached_property
    def about(self):
        return tomllib.loads((self.folder / "task.toml").read_text("utf-8"))

    @property
    def told(self):
        """All that a run may know of the task."""
        if self.is_table or not self.is_told:
            return {}
        return {"of_class": self.about.get("class"), "cardinality": self.about["cardinality"]}

    @property
    def flags(self):
        of_class = ["--class", self.about["class"]] if "class" in self.about else []
        return [*of_class, "--cardinality", self.about["cardinality"]]

    @cached_property
    def gold(self):
        lines = (self.folder / "gold.tsv").read_text("utf-8").splitlines()
        return {tuple(line.split("\t")) for line in lines}

    @cached_property
    def _gold_sources(self):
        """With those of absent.tsv, which are known to have no match."""
        absent = self.folder / "absent.tsv"
        lines = absent.read_text("utf-8").splitlines() if absent.exists() else []
        return {source for source, _ in self.gold} | {line.split("\t")[0] for line in lines}

    @cached_property
    def _sources_of_the_class(self):
        wanted = RDF_TYPE, self.about["class"]
        quads = self._source_quads()
        return {q.subject.value for q in quads if (q.predicate.value, q.object.value) == wanted}

    def _source_quads(self):
        with gzip.open(self.source) as stream:
            yield from ox.parse(stream, ox.RdfFormat.N_TRIPLES, lenient=True)

    def judges(self, source):
        """Where the gold is not complete, links from other sources are neither right nor wrong."""
        if self.about.get("judge") == "gold-sources":
            return source in self._gold_sources
        return self.is_told or "class" not in self.about or source in self._sources_of_the_class

    @cached_property
    def is_flat(self):
        """Whether the source is one table: a class of its own, with literal values only."""
        return all(
            isinstance(quad.object, ox.Literal) or quad.predicate.value == RDF_TYPE
            for quad in self._source_quads()
        )

    def unseen_by(self, work):
        """Settings for the model of a training run that did not see this task, or its origin."""
        if not work:
            return {}
        folds = json.loads((Path(work) / "folds.json").read_text())
        known = {Path(folder).name: fold for folder, fold in folds.items()}
        fold = folds.get(str(self.folder.resolve()), known.get(self.name))
        return {} if fold is None else {"auto": {"model": f"{work}/without-{fold}.json"}}

    def score(self, pairs):
        return linker.evaluate([pair for pair in pairs if self.judges(pair[0])], self.gold)


def invented(folder, sources, targets):
    """A task of invented people, made on first use. A fifth of the sources have no match."""
    task = Task(folder / f"people-{sources}-{targets}")
    if not (task.folder / "task.toml").exists():
        task.folder.mkdir(parents=True, exist_ok=True)
        matched = range(0, targets, max(targets * 5 // (sources * 4), 1))[: sources * 4 // 5]
        others = range(targets, targets + sources - len(matched))
        _write(task.source, synthetic.source_lines([*matched, *others]))
        if not (shared := folder / f"people-{targets}.nt.gz").exists():
            _write(shared, synthetic.target_lines(range(targets)))
        (target := task.folder / "target.nt.gz").unlink(missing_ok=True)
        target.hardlink_to(shared)
        lines = (f"{source}\t{target}\n" for source, target in sorted(synthetic.gold(matched)))
        (task.folder / "gold.tsv").write_text("".join(lines))
        (task.folder / "task.toml").write_text('cardinality = "1:1"\n')
    return task


def _write(path, lines):
    with gzip.open(unfinished := path.with_suffix(".part"), "wt", 1, "utf-8") as stream:
        stream.writelines(lines)
    unfinished.replace(path)


def tasks_in(folder, names=()):
    found = [Task(path.parent) for path in sorted(Path(folder).glob("*/task.toml"))]
    return [task for task in found if not names or task.name in names]


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(markdown_row(line) for line in lines)


def markdown_row(cells):
    texts = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    return f"| {' | '.join(texts)} |"
