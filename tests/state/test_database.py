import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fixtures import AIRPORTS
from linker import Linker, StateError, Status, UsageError, evaluate
from linker.state.database import FILE_NAME
from tests.support.helpers import command, link

FIXTURE = Path(__file__).parents[2] / "fixtures" / "states" / "version-1.sqlite.gz"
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
