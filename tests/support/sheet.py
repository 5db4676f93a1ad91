"""A user's folder: a spreadsheet of invented people that a test can edit, and its state."""

import csv
from contextlib import closing

import openpyxl

from linker.state.state import State
from tests.support import synthetic
from tests.support.helpers import command, saved

SETTINGS = """
[endpoint]
requests_per_second = 1000
backoff_seconds = 0.001
retries = 1
"""
# No two of them share a name.
PEOPLE = range(2, 41)


def name_of(number):
    return synthetic.person(number)["name"]


def target_of(number):
    return f"{synthetic.TARGET}Q{number}"


def row_of(number):
    known = synthetic.person(number)
    town = synthetic.word(known["town"], 4)
    return {"name": known["name"], "town": town, "born": known["born"], "note": "-"}


def world(numbers=range(2, 80)):
    """A target without the towns that nobody in it was born in."""
    towns = {f"<{synthetic.TARGET}t{synthetic.person(number)['town']}>" for number in numbers}
    lines = synthetic.target_lines(numbers)
    return "".join(line for line in lines if "/Q" in line or line.split()[0] in towns)


class Sheet:
    """`rows` are by person. With no `target`, the target is a file beside the spreadsheet."""

    def __init__(self, folder, target=None, people=PEOPLE, id_column="id", settings=""):
        folder.mkdir(exist_ok=True)
        self.folder, self.state, self.source = folder, folder / "state", folder / "source.csv"
        self.target = target or saved(folder / "target.nt", world())
        self.settings = saved(folder / "settings.toml", SETTINGS + settings)
        self.id_column = id_column
        self.rows = {number: row_of(number) for number in people}
        self.ids = {}
        self.renumber()

    def renumber(self):
        self.ids = {number: place for place, number in enumerate(self.rows, 1)}
        self.save()

    def save(self):
        rows = []
        for number, row in self.rows.items():
            self.ids.setdefault(number, max(self.ids.values(), default=0) + 1)
            rows.append({self.id_column: self.ids[number], **row} if self.id_column else row)
        with self.source.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)

    def edit(self, number, **cells):
        self.rows[number] |= cells
        self.save()

    def delete(self, *numbers):
        for number in numbers:
            del self.rows[number]
        self.save()

    def add(self, number):
        self.rows[number] = row_of(number)
        self.save()

    def run(self, *arguments):
        return command(*arguments, "--state", self.state)

    def ok(self, *arguments):
        done = self.run(*arguments)
        assert done.exit_code == 0, done.output
        return done

    def linking(self, *flags):
        return "link", self.source, self.target, "--settings", self.settings, *flags

    def linked(self, *flags):
        self.ok(*self.linking(*flags))
        return self

    def judge(self, verdict, number, other=None):
        targets = [target_of(other or number)] if verdict in ("accept", "reject") else []
        return self.ok("judge", verdict, self.outcome(number).source, *targets)

    def outcomes(self):
        with closing(State(self.state)) as state:
            return state.instances.outcomes()

    def outcome(self, number):
        label = self.rows[number]["name"] if number in self.rows else name_of(number)
        [found] = [each for each in self.outcomes() if each.label == label]
        return found

    def targets(self, number):
        return [match.iri for match in self.outcome(number).matches]

    def links(self):
        links = set()
        for outcome in self.outcomes():
            links.update((link.source, link.target) for link in outcome.links)
        return links


def graph_of(store, graph):
    rows = store.select(f"SELECT ?s ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}")
    return {(row["s"], row["o"]) for row in rows}


class Returned:
    """The table that linker gave back, as CSV or as a workbook. Rows are found by person."""

    def __init__(self, path):
        self.path = path

    def rows(self):
        if self.path.suffix == ".csv":
            with self.path.open(encoding="utf-8-sig", newline="") as stream:
                return list(csv.DictReader(stream))
        names, *rows = openpyxl.load_workbook(self.path).active.values
        return [dict(zip(names, (cell or "" for cell in row), strict=True)) for row in rows]

    def row(self, number):
        return next((row for row in self.rows() if row["name"] == name_of(number)), None)

    def edit(self, number, **cells):
        rows = self.rows()
        place = rows.index(self.row(number))
        if self.path.suffix == ".csv":
            rows = [row | {name: row.get(name, "") for name in cells} for row in rows]
            rows[place] |= cells
            self.save(rows)
            return
        book, names = openpyxl.load_workbook(self.path), list(rows[0] | cells)
        for name, value in cells.items():
            book.active.cell(1, names.index(name) + 1).value = name
            cell = book.active.cell(place + 2, names.index(name) + 1)
            cell.hyperlink, cell.value = None, value or None
        book.save(self.path)

    def save(self, rows, delimiter=","):
        with self.path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)
