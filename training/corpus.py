"""The tasks to train on, their families, and the folds of cross-validation."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.tasks import Task

FOLDS = 3
_VARIANT_OF_A_TASK = re.compile(r"-(\d{4,}|open)$")


@dataclass(frozen=True)
class Entry:
    task: Task
    family: str
    # An endpoint that holds the task's target, or "" to read its file.
    url: str
    # Tasks that were made from one another have the same origin, and are left out together.
    origin: str
    fold: int

    @cached_property
    def key(self):
        return "-".join([self.family, *self.task.folder.parts[-2:]])


def entries_of(arguments):
    """Each argument is a family: FOLDER, or FOLDER=URL. Tasks of one origin share a fold."""
    entries, folds = [], {}
    for argument in arguments:
        name, _, url = argument.partition("=")
        folder = Path(name).resolve()
        turn = 0
        for task in _tasks_under(folder):
            origin = _origin(task, folder)
            if origin not in folds:
                folds[origin], turn = turn % FOLDS, turn + 1
            entries.append(Entry(task, folder.name, url, origin, folds[origin]))
    return entries


def _tasks_under(folder):
    """Its RDF tasks if it has any, and else all tables at any depth."""
    sources = sorted(folder.glob("*/source.nt.gz"))
    if sources:
        return [Task(path.parent) for path in sources]
    return [Task(path.parent, is_table=True) for path in sorted(folder.rglob("source.csv"))]


def _origin(task, family):
    """Tables that were made from one task lie beside its target, and count as that task."""
    home = task.target.resolve().parent
    is_own = home != family and home.is_relative_to(family)
    return _VARIANT_OF_A_TASK.sub("", home.name if is_own else task.name)
