"""Whether any query gets slower when the target grows tenfold.

python -m benchmarks.growth [STORE [THINGS]]    by default Blazegraph, and 10,000 things at first
"""

import random
import re
import statistics
import string
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

from benchmarks.tasks import markdown
from linker import progress
from tests.support.helpers import PREFIXES, UNPAGED, link, saved
from tests.support.proxy import proxied
from tests.support.stores import serving

_ROWS, _COUNTRIES, _RUNS = 40, 20, 6
_SYLLABLES = ["".join(pair) for pair in product("bdfgklmnprstvz", "aeiou")]
_LANGUAGES = ["q" + "".join(pair) for pair in product(string.ascii_lowercase, repeat=2)]


def thing(number):
    """Its name, its country and its latitude, which are the same in a target of any size."""
    chance = random.Random(str(number))
    words = ["".join(chance.choices(_SYLLABLES, k=4)).title() for _ in range(2)]
    return " ".join(words), number % _COUNTRIES, round(chance.uniform(-60, 60), 4)


def target(things):
    """Classes, labels and languages grow with the things."""
    classes, languages = things // 5, _LANGUAGES[: max(2, things // 1000)]
    yield PREFIXES
    for number in range(1, classes):
        yield f":class{number} rdfs:subClassOf :class{number // 3} ."
    for number, tag in product(range(_COUNTRIES), ["en", *languages]):
        yield f':country{number} rdfs:label "{thing(-1 - number)[0]}"@{tag} .'
    for number in range(things):
        name, country, latitude = thing(number)
        other = languages[number % len(languages)]
        yield f""":thing{number} a :class{classes - 1 - number % (classes // 2)} ;
        rdfs:label "{name}"@en, "{name[::-1]}"@{other} ; :kind "village"@en ;
        :country :country{country} ; :latitude {latitude} ."""


def table():
    """Some names are misspelt, and some have no match, so that every way of retrieval is tried."""
    yield "name,kind,country,latitude"
    for number in range(_ROWS):
        name, country, latitude = thing(number if number % 10 else -100 - number)
        written = name if number % 7 else name[:-1]
        yield f"{written},village,{thing(-1 - country)[0]},{latitude}"


def seconds_by_query(url, source):
    """One run: the mean time of each kind of query, by its step or else by what it selects."""
    steps, times = [], defaultdict(list)

    @contextmanager
    def noting(step, _total):
        steps.append(step)
        yield lambda _: None
        steps.pop()

    def timing(request, forward):
        started, reply = time.perf_counter(), forward(request)
        selected = re.search(r"SELECT (.*?) WHERE", request.query)[1][:24]
        times[steps[-1] if steps else f"`{selected}`"].append(time.perf_counter() - started)
        return reply

    with proxied(url, timing) as proxy, progress.shown_on(noting):
        links = link(source, proxy.url, UNPAGED).links
    assert len(links) > _ROWS / 2, f"Only {len(links)} rows were linked."
    return {kind: statistics.mean(each) for kind, each in times.items()}


def compared(kind, things):
    """The best of some runs. The two stores take turns, so that a busy machine slows both."""
    small, large = {}, {}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        source, urls = saved(folder / "source.csv", "\n".join(table())), []
        for size in (things, 10 * things):
            data = saved(folder / f"{size}.ttl", "\n".join(target(size)))
            urls.append(stack.enter_context(serving(kind, [data])).url)
        for _, (url, best) in product(range(_RUNS), zip(urls, (small, large), strict=True)):
            for query, seconds in seconds_by_query(url, source).items():
                best[query] = min(seconds, best.get(query, seconds))
    rows = []
    for query in filter(large.__contains__, small):
        times = [f"{1000 * seconds:.0f}" for seconds in (small[query], large[query])]
        rows.append((query, *times, f"{large[query] / small[query]:.1f}"))
    return markdown(("Query", f"ms, {things:,} things", f"ms, {10 * things:,}", "Ratio"), rows)


if __name__ == "__main__":
    store = sys.argv[1] if len(sys.argv) > 1 else "blazegraph"
    print(compared(store, int(sys.argv[2]) if len(sys.argv) > 2 else 10_000))
