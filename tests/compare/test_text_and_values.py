import unicodedata
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linker.compare.isub import isub
from linker.compare.text import bare_name, codes, fold, joinings, numerals, variants
from linker.compare.values import Date, parse_date, parse_number
from linker.compare.vectors import Vocabulary, dot
from linker.model import XSD, Literal


@given(st.text())
def test_folding_gives_ascii_words_whatever_the_unicode_form(text):
    folded = fold(text)
    assert fold(folded) == folded == " ".join(folded.split()) and folded.isascii()
    if "<" not in text and "&" not in text:
        assert fold(unicodedata.normalize("NFD", text)) == folded


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("Zürich", "zurich"),
        ("Москва", "moskva"),
        ("北京", "beijing"),
        ("O'Hare &amp; <b>Co.</b>", "ohare co"),
    ],
)
def test_folding(text, folded):
    assert fold(text) == folded


def test_names_codes_and_numerals():
    assert bare_name("Oxford (village), New York") == "Oxford"
    assert "Ada Lovelace" in variants("Lovelace, Ada")
    assert codes("Sony KDL-40V2500") == codes("sony kdl40v2500 tv") == ("kdl40v2500",)
    assert numerals("Rocky II") == numerals("Rocky 02") == ["2"]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_reads_back(number):
    assert parse_number(repr(number)) == number


@given(st.text())
def test_no_text_breaks_a_reader(text):
    number, day = parse_number(text), parse_date(Literal(text))
    assert number is None or np.isfinite(number)
    assert day is None or day.month <= 12


@given(
    st.dates(date(1000, 1, 1)), st.sampled_from(["%Y-%m-%d", "%d %B %Y", "%b %d, %Y", "%Y/%m/%d"])
)
def test_a_date_reads_back_in_each_spelling(day, spelling):
    assert parse_date(Literal(day.strftime(spelling))) == (day.year, day.month, day.day)


def test_years_before_one_and_bare_years():
    assert parse_date(Literal("-0044-03-15", "", XSD + "date")) == Date(-44, 3, 15)
    assert parse_date(Literal("-044", "", XSD + "gYear")) == Date(-44)
    assert Date(-44).years < Date(44).years


@given(st.text("abc", max_size=12), st.text("abc", max_size=12))
def test_isub_is_symmetric_and_bounded(a, b):
    assert -1 <= isub(a, b) == isub(b, a) <= 1 == isub(a, a)


@given(st.lists(st.sets(st.integers(0, 9)), min_size=1, max_size=6))
def test_sparse_products_count_shared_tokens(bags):
    matrix = Vocabulary().matrix([sorted(bag) for bag in bags])
    left, right = np.divmod(np.arange(len(bags) ** 2), len(bags))
    assert dot(matrix, matrix, left, right).tolist() == [len(a & b) for a in bags for b in bags]


def test_a_double_name_is_joined_in_each_way_but_a_date_is_not():
    assert {"Baden/Wien", "Baden Wien"} < set(joinings("Baden-Wien"))
    assert joinings("2001-02-03") == ["2001-02-03"]
