from linker.run.chunks import split
from tests.support.helpers import EX


def test_chunks_cover_the_source_and_each_is_a_fair_sample():
    iris = [f"{EX}{kind}{number}" for kind in "ab" for number in range(500)]
    first, *rest = split(iris, 400)
    assert sorted(iri for chunk in (first, *rest) for iri in chunk) == sorted(iris)
    assert [len(chunk) for chunk in rest] == [100] * 6
    assert all(40 < sum(iri.startswith(EX + "a") for iri in chunk) < 60 for chunk in rest)


def test_a_source_that_is_mostly_cut_anyway_is_learnt_on_fewer():
    iris = [f"{EX}{number}" for number in range(61_000)]
    assert len(split(iris[:60_000], 30_000)[0]) == 30_000
    first, *rest = split(iris, 30_000)
    assert len(first) == 15_000 and max(map(len, rest)) <= 3750
