"""A linking task on disk: source.nt.gz, target.nt.gz, gold.tsv and task.toml."""

import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import linker


@dataclass(frozen=True)
class Task:
    folder: Path

    @property
    def name(self):
        return self.folder.name

    @property
    def source(self):
        return self.folder / "source.nt.gz"

    @property
    def target(self):
        return self.folder / "target.nt.gz"

    @cached_property
    def about(self):
        return tomllib.loads((self.folder / "task.toml").read_text("utf-8"))

    @property
    def told(self):
        """All that a run may know of the task."""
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
        return {source for source, _ in self.gold}

    def judges(self, source):
        """Where the gold is not complete, links from other sources are neither right nor wrong."""
        return self.about.get("judge") != "gold-sources" or source in self._gold_sources

    def score(self, pairs):
        return linker.evaluate([pair for pair in pairs if self.judges(pair[0])], self.gold)


def tasks_in(folder, names=()):
    found = [Task(path.parent) for path in sorted(Path(folder).glob("*/task.toml"))]
    return [task for task in found if not names or task.name in names]


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
