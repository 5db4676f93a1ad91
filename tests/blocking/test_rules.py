import random

import pytest

from linker.blocking.passes.rule_queries import as_sparql
from linker.blocking.passes.rules import holds, in_words, select
from linker.model import Agreement, Condition, Rule
from tests.support.helpers import EX, PREFIXES, dataset, turtle


def condition(name, agreement=Agreement.EXACT, tolerance=0.0):
    return Condition((EX + name,), (EX + name,), agreement, tolerance)


SURNAME, GIVEN, TOWN = condition("surname"), condition("given"), condition("town", Agreement.LINKED)
SUITES = [
    (SURNAME,),
    (SURNAME, GIVEN),
    (SURNAME, GIVEN, TOWN),
    (TOWN, GIVEN),
    (SURNAME, condition("height", Agreement.NUMBER, 0.011)),
    (SURNAME, condition("born", Agreement.DATE)),
    (SURNAME, condition("tag", Agreement.OVERLAP, 0.6)),
    (condition("shout", Agreement.NORMALISED), GIVEN),
]
LINKS = {f"{EX}source-town{n}": f"{EX}target-town{n}" for n in range(4)}


def people(side, seed):
    pick, ours = random.Random(seed).randrange, side == "source"
    for number in range(60):
        day, height, surname = pick(13, 16), 1.7 + pick(4) / 10, f'S\\"{pick(8)}'
        born = f'"{day} May 1990"' if ours else f'"1990-05-{day}"^^xsd:date'
        yield (
            f':{side}{number} a :{"Person" if number % 9 else "Pet"} ; :surname "{surname}" ; '
            f':given "G{pick(4)}", "G{pick(9)}"{"" if ours else "@en"} ; '
            f":town :{side}-town{pick(4)} ; "
            f":height {height + 0.004 * ours:.3f}e0 ; :born {born} ; "
            f':tag "t{pick(3)}", "t{pick(3, 5)}" ; '
            f':shout "{("ÉMILE " if ours else "emile ") + str(pick(8))}" .'
        ).replace("emile", "émile")


def test_a_select_finds_just_the_pairs_that_the_rule_finds_in_memory(store, tmp_path):
    source = dataset(turtle(tmp_path / "s.ttl", "".join(people("source", 1))))
    target = dataset(store.replace(PREFIXES + "".join(people("target", 2))).url)
    ours, theirs = (
        list(side.describe(side.instances()).whole().values()) for side in (source, target)
    )
    for suite in SUITES:
        rule = Rule(suite, 1, 1.0, EX + "Person", EX + "Person")
        in_memory = {(s.iri, t.iri) for s in ours for t in theirs if holds(rule, s, t, LINKS)}
        found = select(rule, ours, target, LINKS).whole()
        assert {(s, t) for s, hits in found.items() for t in hits} == in_memory, in_words(rule)
        assert 10 < len(in_memory) < 500


@pytest.mark.parametrize("height", ["1.804", "1.9"])
def test_the_printed_query_runs_in_any_client(server, height):
    server.replace(
        PREFIXES
        + ':a a :P ; :surname "O\\"Neil"@en ; :given "Al" ; :height 1.8 . '
        + ':b a :P ; :surname "O\\"Neil"@en ; :given "Bo" ; :height 1.8 .'
    )
    suite = SURNAME, GIVEN, condition("height", Agreement.NUMBER, 0.01)
    rule = Rule(suite, 1, 1.0, None, EX + "P", example=('O"Neil', "Al", height))
    target = dataset(server.url)
    query = as_sparql(rule, target.profile, target.settings.vocabulary.type_predicate)
    assert server.select(query) == [{"match": EX + "a"}] * (height == "1.804")
