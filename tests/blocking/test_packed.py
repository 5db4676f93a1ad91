from hypothesis import given
from hypothesis import strategies as st

from linker.blocking.packed import Groups
from linker.compare.text import grams
from linker.compare.vectors import Vocabulary, gram_matrix

texts = st.text(st.sampled_from("ab é東😀\ud800"), max_size=3)


@given(st.lists(st.tuples(texts, texts)), texts)
def test_groups_hold_what_a_dictionary_would(entries, other):
    groups = Groups(entries)
    assert list(groups.keys) == sorted(dict(entries))
    for key in [other, *dict(entries)]:
        assert groups.of(key) == sorted({value for each, value in entries if each == key})


@given(st.lists(st.text("ab1é😀", max_size=6), min_size=1))
def test_grams_that_are_read_as_numbers_are_those_of_the_text(words):
    by_number, by_text = Vocabulary(), Vocabulary()
    found, wanted = gram_matrix(words, by_number), by_text.matrix(map(grams, words))
    assert by_number.tokens == by_text.tokens and (found != wanted).nnz == 0
