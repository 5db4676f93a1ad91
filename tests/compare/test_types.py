"""For each type: all spellings of one value agree, and different values do not."""

from datetime import date, timedelta
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from stdnum import ean, isbn

from linker.compare.placeholders import is_missing, why_no_thing
from linker.compare.types import TYPES, possible_types
from linker.compare.types.dates import DATE, SERIAL_DATE
from linker.compare.types.identifiers import IDENTIFIER, written_like
from linker.compare.types.places import PLACE, REVERSED_PLACE, point_in
from linker.compare.types.quantities import QUANTITY, scale_between
from linker.compare.types.texts import TEXT
from tests.support.spellings import FRENCH, GERMAN, SPANISH, comma, month, sexagesimal

few = settings(max_examples=30)
numbers = st.integers(100_000, 99_999_999).map(str)
books = st.integers(10**5, 10**8 - 1).map(
    lambda n: f"9780{n:08}{ean.calc_check_digit(f'9780{n:08}')}"
)
days = st.dates(date(1500, 1, 1), date(2050, 1, 1))
points = st.tuples(st.floats(-70, 70), st.floats(-179, 179)).filter(lambda at: abs(at[0]) > 0.01)
words = st.text("bcdfghaeiou", min_size=5, max_size=9)


def levels(kind, ours, theirs):
    """For each pair of spellings, whether it agrees, contradicts or does neither."""
    found = {}
    for our, their in product(ours, theirs):
        a, b = kind.read(our), kind.read_target(their)
        assert a is not None and b is not None, (our, their)
        level = kind.level(a, b)
        verdict = "contradict" if kind.levels[level].contradicts else "differ"
        found["agree" if level < kind.agreeing else verdict] = (our, their)
    return found


def only(verdict, kind, ours, theirs):
    found = levels(kind, ours, theirs)
    assert found.pop(verdict) and not found


def identifiers(number):
    return [
        number,
        f"00{number}",
        f"{number}.0",
        f"'0{number}",
        f"{number[:3]}-{number[3:]}",
        f"{number[:2]} {number[2:]}",
        f"ab{number}",
        f"AB:{number}",
        f"<http://registry.example/id/{number}>",
        f"https://registry.example/{number}/a-slug.html",
        f"www.registry.example/show?id={number}&lang=en",
    ]


def isbns(thirteen):
    ten = isbn.to_isbn10(thirteen)
    return [thirteen, isbn.format(thirteen), ten.lower(), f"ISBN {isbn.format(ten)} (hbk.)"]


def dates(day):
    forms = ("%Y-%m-%d", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%Y-%m-%dT12:30:00Z", "%m/%Y", "%Y")
    return [
        *map(day.strftime, forms),
        f"{day.day}. {month(day, GERMAN)} {day.year}",
        f"{day.day} de {month(day, SPANISH)} de {day.year}",
        f"{day.day} {month(day, FRENCH)} {day.year}",
        f"{day.year}年{day.month}月{day.day}日",
        f"[ca. {day.year}]",
        f"{day.year}–{day.year + 40}",
    ]


def places(north, east):
    return [
        f"{north:.5f}, {east:.5f}",
        f"({north:.3f},{east:.3f})",
        f"{comma(north)}; {comma(east)}",
        f"{sexagesimal(north, 'NS')} {sexagesimal(east, 'EW')}",
        f"{sexagesimal(north, 'NS')}, {sexagesimal(east, 'OW')}",
        sexagesimal(north, "NS", "{letter} {d}° {m}' ")
        + sexagesimal(east, "EW", "{letter} {d}° {m}'"),
        f"Point({east:.5f} {north:.5f})",
        f"SRID=4326;POINT Z ({east:.5f} {north:.5f} 3)",
        f'{{"type": "Point", "coordinates": [{east:.5f}, {north:.5f}]}}',
        f"geo:{north:.5f},{east:.5f}",
    ]


def lengths(metres):
    return [
        str(metres),
        f"{metres:,} m",
        f"{metres:,} m".replace(",", "."),
        f"{metres:,} metres".replace(",", "\u202f"),
        f"{metres / 1000:.3f} km",
        f"{comma(metres / 1000, 3)} km",
        f"c. {metres / 0.3048:,.0f} ft",
        f"{metres / 1609.344:.4f} mi ({metres} m)",
    ]


def durations(minutes):
    hours, rest = divmod(minutes, 60)
    return [f"{minutes} min", f"{hours}h {rest}m", f"{hours}:{rest:02}:00", f"{minutes * 60} s"]


def sums(millions):
    return [f"${millions}M", f"€{millions}m", f"{millions} Mio. EUR", f"USD {millions * 10**6:,}"]


def phrases(first, second):
    return [f"{first} {second}", f"{first}-{second}".upper(), f"{first}  {second}.".title()]


@few
@given(numbers, numbers)
def test_identifiers(one, other):
    only("agree", IDENTIFIER, identifiers(one), identifiers(one))
    assume(one != other)
    assert "agree" not in levels(IDENTIFIER, identifiers(one), identifiers(other))


@few
@given(books, books)
def test_isbns(one, other):
    only("agree", IDENTIFIER, isbns(one), isbns(one))
    assert set(isbns(one)[:2]) <= set(IDENTIFIER.forms(isbn.to_isbn10(one).removeprefix("0")))
    assume(one != other)
    assert "agree" not in levels(IDENTIFIER, isbns(one), isbns(other))


def test_the_numbers_of_two_schemes_differ():
    only("contradict", IDENTIFIER, ["tt0123456"], ["nm0123456"])


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("7732-18-5", "1234-56-7"),
        ("nm0000093", "nm1234567"),
        ("000099999", "001234567"),
        ("https://registry.example/7654321/", "https://registry.example/1234567/"),
        ("12-34", None),
    ],
)
def test_an_identifier_is_written_as_the_target_writes_its_own(example, expected):
    assert written_like("1234567.0", example) == expected


@few
@given(days, st.integers(7, 45))
def test_dates(day, years):
    only("agree", DATE, dates(day), dates(day))
    only("contradict", DATE, dates(day), dates(day - timedelta(366 * years)))


@few
@given(st.dates(date(1930, 1, 1), date(2050, 1, 1)), st.integers(7, 45))
def test_date_serials(day, years):
    serial = (day - date(1899, 12, 30)).days
    only("agree", SERIAL_DATE, [str(serial), f"{serial}.5"], dates(day))
    only("contradict", SERIAL_DATE, [str(serial)], dates(day - timedelta(366 * years)))


def test_years_before_christ():
    only("agree", DATE, ["44 BC", "c. 44 B.C.E.", "44 v. Chr.", "44 av. J.-C."], ["-0044-03-15"])


@few
@given(points, st.floats(1, 15))
def test_places(at, degrees):
    north, east = at
    only("agree", PLACE, places(north, east), places(north, east))
    assume(abs(north + degrees) > 0.01)
    only("contradict", PLACE, places(north, east), places(north + degrees, east))
    backwards = [f"[{east:.4f}, {north:.4f}]"]
    only("agree", REVERSED_PLACE, backwards, places(north, east))
    only("contradict", REVERSED_PLACE, backwards, places(north + degrees, east))


def test_a_width_and_a_length_are_no_place():
    assert point_in({"Breite": "12,5", "Länge": "80"}, str) is None
    assert point_in({"Breite": "12,5031", "Länge": "80,25"}, str)


@few
@given(st.integers(1000, 90_000), st.floats(1.1, 9))
def test_quantities(size, factor):
    for spellings in (lengths, durations, sums):
        only("agree", QUANTITY, spellings(size), spellings(size))
        only("differ", QUANTITY, spellings(size), spellings(round(size * factor)))


@few
@given(st.integers(1000, 90_000), st.sampled_from([1000, 1e-6, 0.3048, 1.609344, 0.45359237, 60]))
def test_a_unit_that_is_nowhere_said_shows_in_the_ratio(size, factor):
    ours, theirs = QUANTITY.read(str(size)), QUANTITY.read(repr(size * factor))
    assert QUANTITY.level(ours, theirs, scale_between(ours, theirs)) < QUANTITY.agreeing


@few
@given(words, words, st.text("klmnprstvy", min_size=5, max_size=9))
def test_texts(first, second, other):
    only(
        "agree",
        TEXT,
        phrases(first, second),
        [*phrases(first, second), f"{other}; {first} {second}"],
    )
    only("differ", TEXT, phrases(first, second), phrases(other, other[::-1]))


@given(st.text() | st.text("0123456789.,:-/ °'NSEWOem()[]"))
def test_no_text_breaks_a_type(text):
    for kind in TYPES.values():
        if (value := kind.read(text)) is not None:
            assert kind.level(value, value) < kind.agreeing
            list(kind.marks(value))
        assert text in kind.forms(text)
    written_like(text, "12-345"), written_like("12345", text)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("built", ["1921", "c. 1850", "3 mars 1902"], "date"),
        ("zip", ["10115", "80331", "1067"], "identifier"),
        ("seats", ["350", "12000", "48"], "number"),
        ("address", ["12 Broadway", "3 Rue Haute", "221b Baker Street"], "text"),
        ("where", ["48.85, 2.35", "52°31′N 13°24′E"], "place"),
    ],
)
def test_the_likeliest_type_of_a_column(header, cells, expected):
    assert possible_types(header, cells)[0].name == expected


def test_placeholders_are_told_from_names_that_begin_like_them():
    assert all(
        map(why_no_thing, ["Total:", "Sous-total", "N.N.", "Autor desconocido", "?", "(kg)"])
    )
    assert not any(map(why_no_thing, ["Total Recall", "Unknown Pleasures", "The Others", "9999"]))
    assert all(map(is_missing, ["0000-00-00", "#REF!", "-999", "k. A."]))
