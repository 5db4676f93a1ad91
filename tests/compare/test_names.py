"""All spellings of one name are namesakes, and different names are not."""

from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pycountry
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linker.compare.names import are_namesakes, read_name
from linker.compare.placeholders import is_code_column, is_missing
from linker.compare.spellings import inner_names, respellings_of, sound_of, spellings_of, word_runs
from linker.compare.text import fold, repaired
from linker.compare.word_similarity import word_similarities

few = settings(max_examples=30)
# The two alphabets share no letter, and spell no Roman numeral and no legal form.
words = st.from_regex(r"[BDFG][ao]([bdfg][ao]){2,3}", fullmatch=True)
others = st.from_regex(r"[HNRT][eu]([hnrt][eu]){2,3}", fullmatch=True)
years = st.integers(1400, 1900)


def are_alike(ours, theirs):
    return are_namesakes(read_name(ours), read_name(theirs))


def check(spellings, label, strangers):
    for spelling in spellings:
        assert are_alike(spelling, label), spelling
    for spelling, stranger in product(spellings, strangers):
        assert not are_alike(spelling, stranger), (spelling, stranger)


@few
@given(words, words, others, years)
def test_people(first, last, other, born):
    name = f"{first} {last}"
    spellings = [
        name.upper(),
        f"{last}, {first}",
        f"{last}, {first}, {born}-{born + 60}",
        f"{name} ({born}–{born + 60})",
        f"{name} {born}-{born + 60}",
        f"Prof. Dr. {name}",
        f"{name}, Ph.D.",
        f"{name}[3]",
        f"{name} †",
    ]
    check(spellings, name, [f"{other} {last}", f"{first} {other}"])
    assert all(name in spellings_of(each) for each in spellings)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Charles the Bald", "Charles the Simple"),
        ("Ludwig der Fromme", "Ludwig der Deutsche"),
        ("Denver museum", "Denver"),
        ("Salem, Ohio", "Salem, Oregon"),
        ("In Bruges", "Bruges"),
    ],
)
def test_what_a_reading_leaves_out_makes_no_two_names_equal(one, other):
    assert not are_alike(one, other)


def real_labels():
    return sorted({each.name for each in (*pycountry.subdivisions, *pycountry.languages)})


def test_few_of_some_thousand_real_labels_become_namesakes():
    """Those that differ only in brackets, after a comma or in accents may."""
    labels = [label for label in real_labels() if not set(label) & set("(,[")]
    bearers = defaultdict(set)
    for label in labels:
        for reading in read_name(label).readings:
            bearers[reading.key].add(label)
    merged = set()
    for found in bearers.values():
        merged.update(pair for pair in combinations(sorted(found), 2) if are_alike(*pair))
    letters = {label: fold(label).replace(" ", "") for label in labels}
    merged = {(one, other) for one, other in merged if letters[one] != letters[other]}
    assert len(labels) > 10_000 and len(merged) < 10, merged


def test_text_that_was_decoded_wrongly_is_repaired_and_other_text_left_alone():
    accented = [label for label in real_labels() if not label.isascii()]
    assert len(accented) > 1000 and all(repaired(label) == label for label in accented)
    for name in ("Besançon", "Große Mühl", "São Tomé", "Plzeň"):
        assert repaired(name.encode().decode("cp1252")) == name


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ("Dept. of Optics, Varnholm Polytechnic, 4410 Varnholm, Norway", "Varnholm Polytechnic"),
        ("Institute of Marine Acoustics (IMAC), Bergen", "IMAC"),
        ("北海道小樽市", "小樽市"),
    ],
)
def test_a_name_is_sought_inside_a_longer_cell(cell, name):
    assert name in inner_names(cell) and "Norway" not in inner_names(cell)


def test_the_forms_of_an_authority_file_are_tried():
    assert "Mu\u0308ller, Herta" in respellings_of("Herta Müller")
    assert "William Tell" in respellings_of("Bill Tell")
    assert "Varnholm Polytechnic" in word_runs("Optics Group Varnholm Polytechnic Harbour Road")


def test_romanisations_sound_the_same():
    spellings = "shchukin schtschukin chtchoukine szczukin"
    assert len(set(map(sound_of, spellings.split()))) == 1
    assert sound_of("shchukin") != sound_of("shchepkin")


def test_words_are_similar_in_grades():
    words = ["robert", "bob", "r", "robret", "roberts", "henry", "1914", "1915"]
    nickname, initial, slip, form, other = word_similarities(
        words, np.zeros(5, int), np.arange(1, 6)
    )
    assert 1 > min(nickname, slip, form) > initial > other == 0
    assert word_similarities(words, np.array([6]), np.array([7])) == 0


def test_a_placeholder_depends_on_its_column():
    assert is_code_column(["NA", "ZA", "BW"]) and not is_code_column(["NA", "Zambia", "Kenya"])
    assert is_missing("NA") and not is_missing("NA", among_codes=True)
    assert is_missing("unknown", among_codes=True)


@few
@given(words, words, years)
def test_what_is_taken_out_of_a_name_is_kept(first, last, born):
    name = f"{first} {last}"
    for spelling in (f"{last}, {first}, b. {born}", f"{name} ({born})", f"{name} {born}-1999"):
        assert str(born) in " ".join(read_name(spelling).qualifiers)
    younger = {read_name(f"{name}{end}").generation for end in (", Jr.", " jun.", " the Younger")}
    elder = {read_name(f"{name}{end}").generation for end in (" Sr", " d. Ä.", " père")}
    assert (younger, elder) == ({"j"}, {"s"})


@few
@given(words, words, others)
def test_firms(first, second, other):
    name = f"{first} {second}"
    forms = ("{} Ltd", "{}, Inc.", "{} GmbH & Co. KG", "{} S.p.A.", "OOO {}", "The {}")
    check([form.format(name) for form in forms], name, [f"{first} {other} Ltd"])


@few
@given(words, words, others, years)
def test_taxa(genus, stem, other, year):
    name = f"{genus} {stem.lower()}us"
    authors = ("L.", f"({other}, {year})", f"(L.) {other} & al.", f"d'{other}, {year}")
    check([f"{name} {author}" for author in authors], name, [genus, f"{genus} {other.lower()}us"])


@few
@given(st.text("BDFGHKPRT", min_size=3, max_size=5))
def test_acronyms(letters):
    spellings = [".".join(letters) + ".", ". ".join(letters), f"{letters} - Some Long Name"]
    check(spellings, letters, ["Z" + letters[1:]])


@few
@given(words, st.sampled_from([("2", "II", "Two"), ("4", "IV", "Four"), ("9", "IX", "Nine")]))
def test_numerals(title, numerals):
    spellings = [f"{title} Part {numeral}" for numeral in numerals]
    check(spellings, spellings[0], [f"{title} Part 3", f"{title} Part III"])


@given(st.text(min_size=1))
def test_no_text_breaks_the_reading_of_a_name(text):
    assert read_name(text).readings
    for forms in (spellings_of, respellings_of, inner_names, word_runs):
        assert all(forms(text))
