"""All spellings of one name are namesakes, and different names are not."""

from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from linker.compare.likeness import Likeness, best_match
from linker.compare.names import has_other_initials, read_name, spellings_of

few = settings(max_examples=30)
# The two alphabets share no letter, and spell no Roman numeral and no legal form.
words = st.from_regex(r"[BDFG][ao]([bdfg][ao]){2,3}", fullmatch=True)
others = st.from_regex(r"[HNRT][eu]([hnrt][eu]){2,3}", fullmatch=True)
years = st.integers(1400, 1900)


def likeness(ours, theirs):
    return best_match([read_name(ours)], [read_name(theirs)]).likeness


def check(spellings, label, strangers):
    for spelling in spellings:
        assert likeness(spelling, label).is_namesake, spelling
    for spelling, stranger in product(spellings, strangers):
        assert likeness(spelling, stranger) > Likeness.ABBREVIATED, (spelling, stranger)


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


@few
@given(words, words, others)
def test_initials(first, last, other):
    for spelling in (f"{first[0]}. {last}", f"{last}, {first[0]}.", f"{last} {first[0]}"):
        assert likeness(spelling, f"{first} {last}") is Likeness.ABBREVIATED
        assert likeness(spelling, f"{other} {last}") > Likeness.ABBREVIATED
        assert has_other_initials(read_name(spelling), read_name(f"{other} {last}"))
        assert not has_other_initials(read_name(spelling), read_name(f"{first} {last}"))
        assert not has_other_initials(read_name(spelling), read_name(last))


@few
@given(words, words, others, others)
def test_one_of_their_alternatives_may_be_misspelt(first, last, other, another):
    theirs = f"{other} {another}/{first} {last}"
    assert likeness(f"{first} {last}t", theirs) is Likeness.MISSPELT


def test_a_name_that_opens_with_a_preposition_is_another_name():
    assert likeness("In Bruges", "Bruges") is Likeness.SOURCE_ADDS_WORDS
    assert likeness("Montreal", "Of Montreal") is Likeness.TARGET_ADDS_WORDS
    assert likeness("University of Bath", "University Bath") is Likeness.REWORDED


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
    assert read_name(text).written == text
    assert all(spellings_of(text))
