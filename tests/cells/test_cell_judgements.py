"""What a cell means is said once, and then helps to link its rows."""

import csv

import pytest

from linker import Linker, Status, UsageError
from linker.model import local_name
from tests.support.games import GAMES, games
from tests.support.helpers import EX, command, link, saved

PS2 = EX + "ps2"


@pytest.fixture
def state(tmp_path):
    link(*games(tmp_path), state=tmp_path / "state", cells=["platform"])
    return tmp_path / "state"


def platforms(rows):
    return {(row["platform"], local_name(row["platform_linker_iri"] or "")) for row in rows}


def test_one_judgement_settles_every_such_cell_and_can_be_undone(state):
    with Linker(state=state) as linker:
        assert linker.explain("Black box").status is Status.NO_MATCH
        linker.judge("black box", PS2, same=True)
        assert ("Black box", "ps2") in platforms(linker.sync().table())
        assert ("Black box", "") not in platforms(linker.sync(retrain=True).table())
        linker.judge("platform=Black box", PS2, same=False)
        assert not linker.explain("Black box").matches
        linker.undo("Black box")
        assert linker.explain("Black box").matches[0].label == "PlayStation 2"
        linker.undo("Black box")
        with pytest.raises(UsageError, match="no judgement"):
            linker.undo("Black box")
        with pytest.raises(UsageError, match="has no instance"):
            linker.judge("Black box", EX + "nothing", same=True)


def test_it_holds_next_month(state, tmp_path):
    done = command("judge", "accept", "Black box", PS2, "--state", state)
    assert done.stderr == f"Black box: linked {PS2}\n"
    assert "PlayStation 2" in command("explain", "platform=Black box", "--state", state).stdout
    july = saved(tmp_path / "july.csv", f"title,platform\n{GAMES[0]},BLACK BOX\nNew Game,Black box")
    flags = "--state", tmp_path / "july", "--table", tmp_path / "out.csv"
    command("link", july, tmp_path / "games.ttl", "--like", state, *flags)
    rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines())
    assert platforms(rows) == {("BLACK BOX", "ps2"), ("Black box", "ps2")}
    with Linker(state=tmp_path / "july") as linker:
        assert linker.explain("Black box").links[0].target == PS2


def test_a_settled_cell_picks_its_row_among_namesakes(state):
    with Linker(state=state) as linker:
        assert not linker.explain("Twin Rivers").matches
        linker.judge("Black box", PS2, same=True)
        assert linker.sync().summary.added == 1
        assert linker.explain("Twin Rivers").links[0].target == EX + "twin_ps2"
        summary = linker.sync(retrain=True).summary
        assert (summary.added, summary.removed, summary.disputed) == (0, 0, 0)


def test_another_name_of_the_platform_picks_the_row_unasked(tmp_path):
    source, target = games(tmp_path)
    alias = ':ps2 <http://www.w3.org/2004/02/skos/core#altLabel> "Black box" .'
    saved(target, target.read_text("utf-8") + alias)
    assert EX + "twin_ps2" not in {each.target for each in link(source, target).links}
    assert EX + "twin_ps2" in {each.target for each in link(source, target, cells=["auto"]).links}
