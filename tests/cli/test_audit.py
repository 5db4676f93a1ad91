import re

import pytest

from linker import Linker
from tests.support.helpers import EX, command, link, saved, turtle

BIRDS = ["Kestrel", "Lapwing", "Merlin", "Nuthatch", "Osprey", "Plover", "Quail", "Raven"]


@pytest.fixture
def state(tmp_path):
    """Eight links, a row that was renamed, and a row with no match."""
    names = {bird: f"{bird} Mill" for bird in BIRDS} | {"old": "Tannery", "none": "Zyx"}
    rows = [f"{EX}{key},{name},listed" for key, name in names.items()]
    target = [f':t{bird} rdfs:label "{bird} Mill" .' for bird in BIRDS]
    link(
        saved(tmp_path / "mills.csv", "\n".join(["id,name,note", *rows])),
        turtle(tmp_path / "t.ttl", "\n".join([*target, ':new rdfs:label "Wheal Fortune" .'])),
        state=tmp_path / "state",
    )
    return tmp_path / "state"


def test_before_any_judging_there_is_only_the_models_belief(state):
    done = command("audit", "--state", state)
    assert done.exit_code == 0 and "Judged: 0 of a sample of 10." in done.stdout
    assert done.stdout.count("not measured yet") == done.stdout.count("own belief") == 2
    assert "--judge" in done.stderr


def test_a_sample_is_judged_in_the_terminal_over_two_sittings(state):
    with Linker(state=state) as linker:
        waiting = linker.audit().waiting
    typed = {EX + "Merlin": "what?\nn", EX + "old": "Wheal Fortune\n1", EX + "none": "n"}
    answers = [typed.get(each.source, "y") + "\n" for each in waiting]

    first = command("audit", "--state", state, "--judge", input="".join(answers[:5]) + "s\nq\n")
    assert "Judged: 5 of" in first.stdout and "95% interval" in first.stdout
    report = state.parent / "report.html"
    second = command(
        "audit", "--state", state, "--judge", "--report", report, input="".join(answers[5:])
    )
    assert re.findall(r"by your judgements +([\d.]+%)", second.stdout) == ["87.5%", "12.5%"]
    page = report.read_text("utf-8")
    assert "<b>87.5%</b>" in page and "<b>12.5%</b>" in page and "own belief" in page
    with Linker(state=state) as linker:
        assert [match.iri for match in linker.explain("old").matches] == [EX + "new"]
        assert not linker.explain("Merlin").matches
        # The wrong link is gone and the missed one made, which a new sample shows.
        again = linker.audit(new=True)
    assert again.precision.value == 1 and [each.source for each in again.waiting] == [EX + "Merlin"]


def test_a_sample_of_earlier_links_says_so(state):
    command("audit", "--state", state, "--judge", input="y\n")
    command("judge", "reject", "Raven", EX + "tRaven", "--state", state)
    command("sync", "--state", state, "--retrain")
    assert "--new draws another" in command("audit", "--state", state).stderr
    assert "--new draws another" not in command("audit", "--state", state, "--new").stderr


def test_wrong_calls_lose_nothing(state):
    source = state.parent / "mills.csv"
    command("audit", "--state", state)
    for flags, said in (
        (("--size", 3), "tells too little"),
        (("--size", 50), "--new"),
        (("--report", source), "would overwrite"),
    ):
        done = command("audit", "--state", state, *flags)
        assert done.exit_code == 2 and said in done.stderr
    assert source.read_text().startswith("id,name")
