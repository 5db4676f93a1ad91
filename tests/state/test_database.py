import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fixtures import AIRPORTS
from linker import Linker, StateError, Status, UsageError, evaluate
from linker.state.database import FILE_NAME, VERSION
from tests.support.helpers import command, link
from tests.support.sheet import graph_of

FIXTURE = Path(__file__).parents[2] / "fixtures" / "states" / "version-1.sqlite.gz"
PUBLISHED = FIXTURE.with_name("version-1-published.sqlite.gz")
STINSON = "http://example.org/us-airports/0011ef491a"


def test_a_state_of_version_one_opens_whole(tmp_path):
    """The fixture is never made again: later versions must read it as it is."""
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(FIXTURE.read_bytes()))
    header, *rows = (AIRPORTS / "source.csv").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "source.csv").write_text("".join([header, *rows[:45]]), "utf-8")
    assert "Judged by fixture" in command("explain", STINSON, "--state", tmp_path).stdout
    assert "support" in command("rules", "--state", tmp_path, "--sparql").stdout
    with Linker(AIRPORTS / "target.ttl", state=tmp_path) as linker:
        assert linker.explain(STINSON).status is Status.LINKED
        assert linker.lookup("Stinson Municipal", {"city": "San Antonio"})[0].match
        result = linker.sync(tmp_path / "source.csv")
    assert result.summary.removed == 0 < result.summary.added <= 5
    assert evaluate(result.links, AIRPORTS / "gold.tsv").precision == 1


@pytest.fixture
def old_project(tmp_path):
    """A folder that was moved after the first release had linked, judged and published in it.

    Row 1 is accepted, 2 rejected, 3 and 5 have no match, and 4 was judged and undone. Row 60 was
    accepted and then deleted. Row 5 was judged after the last publishing.
    """
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / FILE_NAME).write_bytes(gzip.decompress(PUBLISHED.read_bytes()))
    shutil.copy(AIRPORTS / "target.ttl", tmp_path)
    write_numbered(tmp_path, range(1, 60))
    return tmp_path


def write_numbered(folder, airports):
    lines = (AIRPORTS / "source.csv").read_text("utf-8").splitlines(keepends=True)
    rows = [f"{n},{lines[airport].partition(',')[2]}" for n, airport in enumerate(airports, 1)]
    (folder / "source.csv").write_text("".join([lines[0], *rows]), "utf-8")


def tables_of(path):
    queries = (
        "SELECT * FROM links",
        "SELECT * FROM published",
        "SELECT source, place, target, proposed, confidence FROM candidates",
        "SELECT iri, label, fingerprint, checked, status, reason, doubt FROM instances",
        "SELECT id, source, target, same, author, made, retired, retired_by FROM judgements",
    )
    with closing(sqlite3.connect(path)) as database:
        return [set(database.execute(query)) for query in queries]


def version_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def test_migration_keeps_everything_and_a_copy(old_project):
    state = old_project / "state"
    before = tables_of(state / FILE_NAME)
    told = command("explain", 1, "--state", state).stdout
    assert "Judged by Ann" in told and "San Antonio" in told
    copy = state / "state-version-1.sqlite"
    assert tables_of(state / FILE_NAME) == tables_of(copy) == before and all(before)
    assert (version_of(copy), version_of(state / FILE_NAME)) == (1, VERSION)


def test_a_migration_that_fails_changes_nothing(old_project):
    path = old_project / "state" / FILE_NAME
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE candidates SET evidence = '[' WHERE place = 1")
    before = tables_of(path)
    assert command("history", "--state", path.parent).exit_code == 1
    assert (version_of(path), tables_of(path)) == (1, before)
    with closing(sqlite3.connect(path)) as database:
        assert not database.execute(
            "SELECT 1 FROM sqlite_master WHERE sql LIKE '%cells%'"
        ).fetchall()


def test_a_migrated_state_knows_what_it_has_published(old_project, oxigraph):
    state = old_project / "state"
    with closing(sqlite3.connect(state / FILE_NAME)) as database, database:
        place = f"{oxigraph.update_url} urn:links"
        database.execute("UPDATE published SET place = ? WHERE place LIKE 'http%'", [place])
        triples = database.execute("SELECT * FROM published WHERE place = ?", [place]).fetchall()
    oxigraph.replace("".join(f"<urn:links> {{ <{s}> <{p}> <{o}> }}" for _, s, p, o in triples))
    done = command("publish", oxigraph.update_url, "--graph", "urn:links", "--state", state)
    assert done.stderr == "0 links added, 1 removed.\n"
    assert len(graph_of(oxigraph, "urn:links")) == 49


@pytest.mark.parametrize("order", [range(1, 60), range(59, 0, -1)], ids=["same", "renumbered"])
def test_migrated_judgements_hold(old_project, order):
    write_numbered(old_project, order)
    with Linker(state=old_project / "state") as linker:
        [upgrade] = linker.history()
        result = linker.sync()
        by_name = {outcome.label: outcome for outcome in result.outcomes}
        assert by_name["Stinson Municipal"].matches[0].confidence == 1
        assert by_name["Center Municipal"].matches and len(result.links) >= 48
        for name in ("Ozona Municipal", "Holdenville Municipal"):
            assert by_name[name].status is Status.NO_MATCH
        linker.restore(upgrade.number)
        assert linker.explain("1").matches[0].confidence == 1
        assert linker.explain("5").status is Status.NO_MATCH


@pytest.fixture
def second_project(tmp_path):
    """The tutorial's table in format 2. Ann has accepted one row, and unlinked "Love Field"."""
    (tmp_path / "state").mkdir()
    packed = FIXTURE.with_name("version-2.sqlite.gz").read_bytes()
    (tmp_path / "state" / FILE_NAME).write_bytes(gzip.decompress(packed))
    for name in ("visits.csv", "target.ttl"):
        shutil.copy(AIRPORTS / name, tmp_path)
    return tmp_path


def test_a_state_of_version_two_opens_whole(second_project):
    state = second_project / "state"
    before = tables_of(state / FILE_NAME)
    with Linker(state=state) as linker:
        [match] = linker.explain("Will Rogers World").matches
        [town] = [each for each in match.evidence if each.column == "Town"]
        assert (match.confidence, town.property, town.level) == (1, "addressLocality", "the same")
        assert [run.command for run in linker.history()] == ["link", "judge"]
        copy = state / "state-version-2.sqlite"
        assert tables_of(state / FILE_NAME) == tables_of(copy) == before
        assert (version_of(copy), version_of(state / FILE_NAME)) == (2, VERSION)
        result = linker.sync()
    links = {(link.source, link.target) for link in result.links}
    assert {(source, target) for source, target, _ in before[0]} <= links
    assert "Judged by Ann" in command("explain", "Love Field", "--state", state).stdout


def test_like_reads_an_old_state_without_upgrading_it(second_project):
    path = second_project / "state" / FILE_NAME
    before = path.read_bytes()
    result = link(AIRPORTS / "visits-july.csv", AIRPORTS / "target.ttl", like=path.parent)
    reasons = {outcome.label: outcome.reason for outcome in result.outcomes}
    assert reasons["Love Field"] == "judged to have no match"
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_a_newer_state_is_refused_untouched(people, tmp_path):
    link(people.source, people.target, state=tmp_path, limit=3)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(StateError, match="upgrade linker"):
        link(people.source, people.target, state=tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_what_is_no_state_is_refused(people, tmp_path):
    with pytest.raises(UsageError, match="holds no state"):
        Linker(state=tmp_path).sync()
    shutil.copy(people.source, tmp_path / FILE_NAME)
    with pytest.raises(StateError, match="damaged"):
        Linker(state=tmp_path).sync()
