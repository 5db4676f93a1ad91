import pytest

from linker.compare.rewording import is_reworded


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Saint Ives", "St. Ives"),
        ("Orla B. Finch", "Orla Finch"),
        ("Finch, Orla", "Orla Finch (painter)"),
        ("Orla Finch and Tom Finch", "Tom Finch (author); Orla Finch"),
        ("Acme RD", "Acme Research & Development"),
        ("WHO", "World Health Organization"),
        ("Mozambique Channel", "Mozambican Channel"),
    ],
)
def test_another_wording_is_the_same_name(ours, theirs):
    assert is_reworded(ours, theirs)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Orla Fnich", "Orla Finch"),
        ("Orla Fince", "Orla Finch"),
        ("Orla B. Finch", "Orla C. Finch"),
        ("North Ives", "South Ives"),
        ("Austria", "Australia"),
        ("Route 6", "Route 616"),
        ("Orla Finch and Ann Lee", "Tom Finch; Orla Finch"),
    ],
)
def test_a_slip_or_another_name_is_not(ours, theirs):
    assert not is_reworded(ours, theirs)
