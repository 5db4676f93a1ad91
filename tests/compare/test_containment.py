import pytest

from linker.compare.containment import is_short_for


@pytest.mark.parametrize(
    ("ours", "theirs", "holds"),
    [
        ("O. Finch", "Orla Finch", True),
        ("Bern", "Canton of Bern", True),
        ("Gregory A. Ballard", "Greg Ballard", True),
        ("Stanly Kubrik", "Stanley Kubrick", True),
        ("MGM", "Metro-Goldwyn-Mayer", True),
        ("Acme Pictures Group", "Acme Pictures", True),
        ("Organic chemistry", "Chemistry", False),
        ("Oscar Finch", "Orla Finch", False),
        ("North Dakota", "South Dakota", False),
        ("Xbox 3", "Xbox 360", False),
    ],
)
def test_one_name_may_be_a_shorter_form_of_another(ours, theirs, holds):
    assert is_short_for(ours, theirs) is holds
