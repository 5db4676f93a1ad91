"""Wikimedia's hosts, and the limits that they set for clients."""

from urllib.parse import urlsplit

from linker.sparql.pacing import duration

WIKIDATA_API = "https://www.wikidata.org/w/api.php"
# The query service on Blazegraph, and the one on QLever that replaces it.
OLD_HOSTS = ("query.wikidata.org", "query-main.wikidata.org", "query-scholarly.wikidata.org")
NEW_HOSTS = ("query-next.wikidata.org", "query-scholarly-next.wikidata.org")
# The API allows 10 requests a minute to a client that gives no contact, and 200 to one that does.
# A run takes under half of the 200, which leaves room for a second with the same contact.
_SEARCHES_A_MINUTE, _SEARCHES_WITH_CONTACT = 9.5, 95.0
# Searches that a run makes before its first row, to learn which column holds the names.
_FIRST_SEARCHES = 10
GIVE_CONTACT = "Give --contact with your e-mail address or URL"


def host_of(url: str) -> str:
    return (urlsplit(url).hostname or "").rstrip(".")


def is_wikimedia(url: str) -> bool:
    return host_of(url).endswith((".wikidata.org", ".wikimedia.org"))


def searches_a_second(*, has_contact: bool) -> float:
    return (_SEARCHES_WITH_CONTACT if has_contact else _SEARCHES_A_MINUTE) / 60


def pace_without_contact(names: int) -> str:
    """What to tell a user who has given no contact."""
    searches = names + _FIRST_SEARCHES
    slow, fast = (searches / searches_a_second(has_contact=each) for each in (False, True))
    return (
        "Wikimedia allows ten searches a minute to a client that gives no contact, so "
        f"{names:,} names take about {duration(slow)}. {GIVE_CONTACT}, and they take about "
        f"{duration(fast)}."
    )


def when_throttled(url: str, contact: str) -> str:
    """What may help when one of these hosts asks for a long wait."""
    cures = [] if contact else [f"{GIVE_CONTACT}: Wikimedia throttles clients that give none."]
    if host_of(url) in OLD_HOSTS:
        cures.append("Wikidata's new query service may be less busy: its preset is wikidata-next.")
    return " ".join(cures)
