import random

import pytest

from linker.model import Judgement
from linker.review.audit import Member, draw, measure


def population(links, unlinked, chance_right, chance_matched):
    """Members, and the sources that are errors. Each chance is a function of the confidence."""
    chance, members, errors = random.Random(1), [], set()
    for number in range(links):
        confidence = 1 - 0.5 * chance.random() ** 8
        members.append(Member(f"l{number}", f"t{number}", confidence))
        if chance.random() > chance_right(confidence):
            errors.add(f"l{number}")
    for number in range(unlinked):
        confidence = 0.5 * chance.random() ** 4
        members.append(Member(f"u{number}", None, confidence))
        if chance.random() < chance_matched(confidence):
            errors.add(f"u{number}")
    return members, errors


def answers(questions, errors):
    for each in questions:
        if each.target:
            yield Judgement(each.source, each.target, each.source not in errors)
        elif each.source in errors:
            yield Judgement(each.source, "found", True)
        else:
            yield Judgement(each.source, None, False)


def truth(members, errors):
    links = [each for each in members if each.target]
    right = sum(each.source not in errors for each in links)
    missed = sum(source.startswith("u") for source in errors)
    return right / len(links), missed / (missed + right)


POPULATIONS = {
    "nearly perfect": population(1000, 200, lambda _: 0.995, lambda _: 0.01),
    "calibrated": population(1000, 400, lambda sure: sure, lambda sure: sure),
    "overconfident": population(1000, 400, lambda sure: 0.6 * sure, lambda _: 0.3),
    "wrong only where sure": population(250, 50, lambda sure: 1 - 0.1 * (sure > 0.95), abs),
}


@pytest.mark.parametrize("name", POPULATIONS)
def test_the_intervals_hold_the_truth_and_are_of_use(name, monkeypatch):
    monkeypatch.setattr("linker.review.sampling._DRAWS", 1000)
    members, errors = POPULATIONS[name]
    precision, missed = truth(members, errors)
    audits = []
    for seed in range(200):
        sample = draw(members, [], 100, seed=seed)
        audits.append(measure(sample, list(answers(sample.questions, errors))))
    assert {each.judged for each in audits} == {100}
    assert sum(each.precision.low <= precision <= each.precision.high for each in audits) >= 180
    assert sum(each.missed.low <= missed <= each.missed.high for each in audits) >= 180
    assert sum(each.precision.value for each in audits) / 200 == pytest.approx(precision, abs=0.015)
    assert max(each.precision.high - each.precision.low for each in audits) < 0.3


def test_a_table_that_is_judged_whole_has_exact_figures():
    members, errors = population(30, 10, lambda _: 0.7, lambda _: 0.5)
    sample = draw(members, [], 100)
    done = measure(sample, list(answers(sample.questions, errors)))
    for estimate, true in zip((done.precision, done.missed), truth(members, errors), strict=True):
        assert (estimate.low, estimate.value, estimate.high) == pytest.approx((true,) * 3)


def test_figures_come_after_a_few_judgements_and_narrow_with_more():
    members, errors = POPULATIONS["calibrated"]
    sample = draw(members, [], 100)
    judgements = list(answers(sample.questions, errors))
    none, few, whole = (measure(sample, judgements[:count]) for count in (0, 5, 100))
    assert none.precision is None and none.missed is None and len(none.waiting) == 100
    assert none.belief.precision == pytest.approx(truth(members, errors)[0], abs=0.02)
    assert few.missed and few.precision.low < whole.precision.low - 0.2


def test_what_was_judged_before_is_not_asked_again():
    members = [Member("a", "x", 1.0), Member("b", "y", 0.6), Member("c", None, 0.4)]
    before = [Judgement("a", "x", True), Judgement("c", None, False)]
    sample = draw(members, before, 100)
    assert [each.source for each in sample.questions] == ["b"] and sample.belief.missed == 0
    assert measure(sample, [*before, Judgement("b", "another", True)]).precision.value == 0.5


def test_where_a_row_has_many_matches_accepting_one_says_nothing_of_another():
    sample = draw([Member("a", "x", 0.9), Member("a", "y", 0.9)], [], 100, one_target=False)
    assert [each.target for each in measure(sample, [Judgement("a", "x", True)]).waiting] == ["y"]


def test_a_run_with_no_links_has_no_precision():
    sample = draw([Member("a", None, 0.0)], [], 100)
    done = measure(sample, [Judgement("a", "x", True)])
    assert done.precision is None and done.belief.precision is None and done.missed.value == 1
