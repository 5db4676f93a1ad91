import pytest

from linker.compare.containment import is_short_for


@pytest.mark.parametrize(
    ("ours", "theirs", "holds", "in_reverse"),
    [
        ("O. Finch", "Orla Finch", True, True),
        ("Bern", "Canton of Bern", True, False),
        ("Gregory A. Ballard", "Greg Ballard", True, True),
        ("Stanly Kubrik", "Stanley Kubrick", True, True),
        ("MGM", "Metro-Goldwyn-Mayer", True, True),
        ("Acme Pictures Group", "Acme Pictures", True, True),
        ("Organic chemistry", "Chemistry", False, True),
        ("Oscar Finch", "Orla Finch", False, False),
        ("North Dakota", "South Dakota", False, False),
        ("Xbox 3", "Xbox 360", False, False),
    ],
)
def test_one_name_may_be_a_shorter_form_of_another(ours, theirs, holds, in_reverse):
    assert is_short_for(ours, theirs) is holds
    assert is_short_for(theirs, ours) is in_reverse
