from linker.run.chunks import split
from tests.support.helpers import EX


def test_chunks_cover_the_source_and_each_is_a_fair_sample():
    iris = [f"{EX}{kind}{number}" for kind in "ab" for number in range(500)]
    first, *rest = split(iris, 400)
    assert sorted(iri for chunk in (first, *rest) for iri in chunk) == sorted(iris)
    assert [len(chunk) for chunk in rest] == [100] * 6
    assert all(40 < sum(iri.startswith(EX + "a") for iri in chunk) < 60 for chunk in rest)
