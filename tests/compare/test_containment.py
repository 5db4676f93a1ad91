import pytest

from linker.compare.containment import one_holds_the_other


@pytest.mark.parametrize(
    ("ours", "theirs", "holds"),
    [
        ("O. Finch", "Orla Finch", True),
        ("Bern", "Canton of Bern", True),
        ("Gregory A. Ballard", "Greg Ballard", True),
        ("Stanly Kubrik", "Stanley Kubrick", True),
        ("MGM", "Metro-Goldwyn-Mayer", True),
        ("Oscar Finch", "Orla Finch", False),
        ("North Dakota", "South Dakota", False),
        ("Xbox 3", "Xbox 360", False),
    ],
)
def test_one_name_may_be_a_shorter_form_of_another(ours, theirs, holds):
    assert one_holds_the_other(ours, theirs) is one_holds_the_other(theirs, ours) is holds
