import pytest

from linker.commit.row_tracking import successions
from linker.state.instances import SourceRow

OTHERS = ["Lyon,France", "Springfield,Ohio,USA", "Leeds,England", "Austin,Texas,USA"]


def row(text):
    """An id, a colon and the cells. With no id, the IRI is made from the cells."""
    identifier, _, cells = text.rpartition(":")
    values = {f"column {place}": [cell] for place, cell in enumerate(cells.split(","))}
    iri = f"urn:row/{identifier or cells.encode().hex()}"
    return SourceRow(iri, cells.split(",")[0], values, identifier)


def became(old, new):
    """What became of the first old row: the new row's place, and whether that is certain."""
    old, new = [*map(row, old)], [*map(row, new)]
    for each in successions(old, new, map(row, OTHERS), {old[0].iri}):
        if each.old is old[0]:
            return new.index(each.new), each.certain
    return None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Paris,France", "PARIS,France"),
        ("Paris,France", "Paris,France,2100000"),
        ("Paris,Seine,2100000", "Paris,Seine,2200000"),
        ("Pariss,Seine,2100000", "Paris,Seine,2100000"),
        ("Bombay,Maharashtra,19.07,72.87", "Mumbai,Maharashtra,19.07,72.87"),
        ("1:Paris,Monday,12", "1:Paris,Tuesday,13"),
        ("CDG:Pariss", "CDG:Paris"),
        ("1:Paris,France", "9:Paris,France"),
    ],
)
def test_certainly_the_same(old, new):
    assert became([old], [new]) == (0, True)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Oxford,England", "Oxford,USA"),
        ("Springfield,Illinois,USA", "Springfield,Missouri,USA"),
        ("Austria", "Australia"),
        ("1:Austria", "1:Australia"),
        ("Toy Story,Lasseter,Pixar", "Cars,Lasseter,Pixar"),
        ("Toy Story 2,Lasseter,Pixar", "Toy Story 3,Lasseter,Pixar"),
        ("1:Paris,France", "1:Rome,Italy"),
    ],
)
def test_perhaps_another_thing(old, new):
    assert became([old], [new]) == (0, False)


def test_a_stranger_is_no_successor():
    assert became(["Dallas,Texas,USA"], ["Houston,Texas,USA"]) is None


def test_of_two_that_fit_neither_is_certain():
    assert became(["Paris,France"], ["Paris,France,1", "Paris,France,2"]) == (0, False)


def test_numbers_count_for_nothing_once_rows_have_swapped_them():
    old = ["1:Paris,Seine", "2:Rome,Tiber", "3:Bonn,Rhine"]
    assert became(old, ["1:Paris,Texas", "3:Rome,Tiber", "2:Bonn,Rhine"]) == (0, False)
    assert became(old, ["1:Rome,Tiber", "2:Bonn,Rhine"]) is None
