import pytest

from fixtures import AIRPORTS, ENCYCLOPEDIA
from linker import evaluate
from linker.blocking.planning.keys import entropy
from linker.results.result import details_of
from tests.support import synthetic
from tests.support.helpers import EX, PREFIXES, UNPAGED, f1, link, pairs, turtle


@pytest.mark.parametrize("method", ["auto", "serimi"])
def test_namesakes_redirects_and_categories(store, method):
    result = link(
        ENCYCLOPEDIA / "source.csv", store.replace(ENCYCLOPEDIA / "target.ttl").url, method=method
    )
    found = dict(pairs(result))
    assert found[EX + "city/bombay"].endswith("/Mumbai") and found[EX + "city/munich"].endswith(
        "/Munich"
    )
    assert EX + "city/city" not in found and EX + "city/atlantis" not in found
    assert evaluate(result.links, ENCYCLOPEDIA / "gold.tsv").f1 >= (1 if method == "auto" else 0.6)


def test_real_airports_on_every_store(store):
    result = link(AIRPORTS / "source.csv", store.replace(AIRPORTS / "target.ttl").url, UNPAGED)
    assert f1(result, AIRPORTS / "gold.tsv") > 0.97


def test_the_source_may_be_an_endpoint(server, people):
    assert f1(link(server.replace(people.source).url, people.target), people.gold) > 0.97


@pytest.mark.parametrize("kind", ["virtuoso", "fuseki-text"])
def test_ten_times_the_target_needs_hardly_more_requests(stores, people, tmp_path, kind):
    def requests(size):
        target = synthetic.written(tmp_path / "t.nt", synthetic.target_lines(range(30, size)))
        budget = {"retrieval": {"key_rows": 2, "min_key_rows": 300}}
        result = link(people.source, stores(kind).replace(target).url, budget, method="serimi")
        assert not any("local index" in asked for each in result.outcomes for asked in each.asked)
        assert f1(result, people.gold) > 0.85
        return result.summary.requests

    assert requests(8000) <= 1.3 * requests(800)


def test_a_crowded_name_is_narrowed_by_what_else_is_known(virtuoso, tmp_path):
    towns = [synthetic.word(number, 4) for number in range(80)]
    virtuoso.replace(
        PREFIXES
        + "".join(f':t{n} rdfs:label "Springfield, {town}" .' for n, town in enumerate(towns))
    )
    source = turtle(tmp_path / "s.ttl", f':s rdfs:label "Springfield" ; :county "{towns[57]}" .')
    [outcome] = link(source, virtuoso.url).outcomes
    assert [(each.iri, each.found_by) for each in outcome.matches] == [
        (EX + "t57", "narrowed text search")
    ]


def test_only_unconvinced_instances_are_searched_further(virtuoso, people):
    outcomes = link(people.source, virtuoso.replace(people.target).url, UNPAGED).outcomes
    searched = [each for each in outcomes if any("word search" in asked for asked in each.asked)]
    assert 25 < len(searched) < 60


def test_keys_are_discovered_and_a_local_id_is_none(people, tmp_path):
    ids = [f'<{synthetic.SOURCE}p{n}> <{EX}id> "id-{n * 7919}" .\n' for n in range(150)]
    source = synthetic.written(tmp_path / "s.nt", [people.source.read_text(), *ids])
    keys = details_of(link(source, people.target)).pipeline.plan.keys
    found = {key.source[-1].rpartition("/")[2]: key.target[0].rpartition("/")[2] for key in keys}
    assert found["dateOfBirth"] == "born" and found["town"] == "birthPlace" and "id" not in found
    assert (entropy("abcd", 4), entropy("aaaa", 4)) == (1, 0)


def test_a_store_that_lists_parts_first_does_not_get_them_linked(virtuoso, tmp_path):
    """Its first sample holds only addresses, and so suggests a street as the name."""

    def described(side, kinds):
        return "".join(
            {
                "home": f':{side}h{n} a :Home ; :street "{synthetic.word(n, 4)} Road" ; :zip {n} .',
                "person": f':{side}p{n} a :Person ; :home :{side}h{n} ; :code "c{n * 7919}" ; '
                f':given_name "{synthetic.word(n, 5)}" ; :surname "{synthetic.word(n, 3)}" .',
            }[kind]
            for kind in kinds
            for n in range(400 if side == "t" else 100)
        )

    source = turtle(tmp_path / "s.ttl", described("s", ["person", "home"]))
    virtuoso.replace(PREFIXES + described("t", ["home", "person"]))
    result = link(source, virtuoso.url, of_class=EX + "Person", cardinality="1:n")
    assert pairs(result) == {(f"{EX}sp{n}", f"{EX}tp{n}") for n in range(100)}
    name = details_of(result).pipeline.plan.keys[0]
    assert name.source == name.target


def test_a_value_that_crowds_share_brings_no_rows(virtuoso, people, tmp_path):
    towns = sorted({synthetic.person(number)["town"] for number in range(150)})
    crowds = (
        f"<{EX}x{town}-{n}> <{synthetic.TARGET}birthPlace> <{synthetic.TARGET}t{town}> .\n"
        for town in towns[::4]
        for n in range(1200)
    )
    crowded = synthetic.written(tmp_path / "t.nt", [people.target.read_text(), *crowds])
    few, many = (
        link(people.source, virtuoso.replace(target).url, UNPAGED)
        for target in (people.target, crowded)
    )
    assert many.summary.rows < 1.5 * few.summary.rows and f1(many, people.gold) > 0.97
