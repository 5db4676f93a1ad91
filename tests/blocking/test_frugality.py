"""What is not fetched of an endpoint."""

import pytest

from linker.model import Literal
from linker.results.result import details_of
from tests.support import synthetic
from tests.support.helpers import EX, PREFIXES, UNPAGED, dataset, f1, link, pairs
from tests.support.invented import Case
from tests.support.proxy import proxied


def test_a_name_that_is_found_puts_off_the_indexs_other_hits(oxigraph, people):
    def compared(target):
        result = link(people.source, target)
        assert f1(result, people.gold) > 0.97
        [chunk] = details_of(result).chunks
        return sum(map(len, chunk.findings.compared.values()))

    assert compared(oxigraph.replace(people.target).url) < 0.9 * compared(people.target)


def test_a_counter_that_never_agrees_is_not_fetched(oxigraph, people, tmp_path):
    revisions = [
        f'<{synthetic.TARGET}Q{number}> <{EX}revision> "{5_000_000 + 7919 * number}" .\n'
        for number in range(30, 430)
    ]
    target = synthetic.written(tmp_path / "t.nt", [people.target.read_text(), *revisions])
    # With a number of its own, the source might have a use for any number of the target's.
    lines = [line for line in synthetic.source_lines(range(30, 330)) if "metres" not in line]
    source = synthetic.written(tmp_path / "s.nt", lines)
    result = link(source, oxigraph.replace(target).url)
    assert EX + "revision" in details_of(result).pipeline.plan.unused


@pytest.mark.parametrize("qualifier", ["", " (ship)"])
def test_an_exact_name_is_searched_only_where_names_have_qualifiers(virtuoso, tmp_path, qualifier):
    case = Case("vessel", "launched")
    for place in range(200):
        name, year = case.name(), case.year()
        case.row(name, year, means=case.thing(name + qualifier * (place % 3 == 0), year=year))
    source, target = case.files(tmp_path)
    result = link(source, virtuoso.replace(target).url, UNPAGED)
    searched = [each for each in result.outcomes if "text search" in " ".join(each.asked)]
    assert pairs(result) == case.gold and len(searched) == (200 if qualifier else 0)


def test_a_large_job_spares_memory_and_links_the_same(virtuoso, people, monkeypatch):
    url = virtuoso.replace(people.target).url
    usual = link(people.source, url)
    monkeypatch.setattr("linker.matching.auto._LARGE", 1)
    monkeypatch.setattr("linker.blocking.retriever._WORTH_OVERLAPPING", 1)
    large = link(people.source, url)
    assert pairs(large) == pairs(usual) and f1(large, people.gold) > 0.97
    assert large.summary.rows <= 1.05 * usual.summary.rows


@pytest.mark.parametrize("cell", ["a" * 100, "東京" * 400_000, "a" + " " * 999_000 + "b"], ids=len)
@pytest.mark.parametrize("column", [1, 2])
def test_no_query_holds_a_cell_that_is_too_long_to_look_up(virtuoso, tmp_path, cell, column):
    case = Case("vessel", "register")
    for number in range(10):
        name, code = case.name(), f"MX{7919 * (number + 13)}"
        case.row(name, code, means=case.thing(name, code=code))
    case.rows[0][column] = cell
    source, target = case.files(tmp_path)
    with proxied(virtuoso.replace(target).url) as proxy:
        result = link(source, proxy.url, UNPAGED)
    assert len(pairs(result) & case.gold) >= 9 and not result.summary.failed
    assert max(len(each.query) for each in proxy.requests) < 100_000


def test_a_key_that_is_too_common_is_counted_once_for_all_chunks(oxigraph):
    data = "".join(f':i{number} rdfs:label "i{number}" ; :town "Salem" .' for number in range(9))
    with proxied(oxigraph.replace(PREFIXES + data).url) as proxy:
        target, asked = dataset(proxy.url), []
        for chunk in (target.apart(), target.apart()):
            proxy.reset_counts()
            assert not chunk.lookups.find((EX + "town",), [Literal("Salem")], most=5).whole()
            asked.append(proxy.count)
    assert asked == [1, 0]
