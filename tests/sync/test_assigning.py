"""Assignment from disk, a batch at a time, gives what one sweep in memory gives."""

import random
from contextlib import closing

import pytest

from linker.commit.assigning import Assigner
from linker.matching.assignment import assign
from linker.matching.protocol import Findings
from linker.model import Candidate, Cardinality, Evidence, Judgement
from linker.run.spool import Spool
from linker.settings import load_settings
from linker.state.instances import Verdicts
from linker.state.state import State


@pytest.mark.parametrize("cardinality", Cardinality)
def test_batches_change_no_link(tmp_path, monkeypatch, cardinality):
    monkeypatch.setattr("linker.run.spool.BATCH", 7)
    chance, settings = random.Random(1), load_settings().link
    proposed = {}
    for number in range(300):
        targets = chance.sample(range(400), chance.choice([0, 1, 1, 2]))
        candidates = [Candidate(f"urn:t{each}", "", chance.random()) for each in targets]
        proposed[f"urn:s{number}"] = sorted(candidates, key=lambda each: -each.confidence)
    judgements = [Judgement(f"urn:s{n}", f"urn:t{n}", same=n % 2 == 0) for n in range(20)]
    labels = dict.fromkeys(proposed, "")
    expected = assign(labels, Findings(proposed), cardinality, settings, judgements=judgements)

    with closing(State(tmp_path, create=True)) as state, state.transaction():
        verdicts = {iri: Verdicts("", candidates) for iri, candidates in proposed.items()}
        state.instances.save_verdicts(verdicts, labels)
        Assigner(state, judgements, cardinality, settings).assign(proposed)
        found = state.instances.outcomes()
    assert [(o.status, o.links) for o in found] == [(o.status, o.links) for o in expected]
    assert sum(bool(each.links) for each in found) > 100


def test_a_spool_gives_back_what_it_was_given():
    values = [[Candidate("urn:t", "é", 0.1, "", (Evidence("x", n),))] for n in (1.0, -2.5, 1e99)]
    spool = Spool(list[Candidate])
    for value in values:
        spool.append(value)
    assert list(spool) == list(spool) == values
