"""What people do without linker. Each stops after SECONDS, and writes how far it came to OUT.

python -m benchmarks.baselines script URL SECONDS OUT NAMES.json NAME_PREDICATE
python -m benchmarks.baselines paging URL SECONDS OUT GRAPH
"""

import itertools
import json
import sys
import time
from collections import Counter
from pathlib import Path

from SPARQLWrapper import JSON, POST, SPARQLWrapper

PAGE = 10_000


def select(url, query):
    wrapper = SPARQLWrapper(url, returnFormat=JSON)
    wrapper.setMethod(POST)
    wrapper.setQuery(query)
    return wrapper.queryAndConvert()["results"]["bindings"]


def script(url, deadline, names, predicate):
    """One look-up and one fetch an instance. The namesake that shares the most values wins."""
    done, links = [], []
    for iri, name, values in json.loads(Path(names).read_text("utf-8")):
        if time.perf_counter() > deadline:
            break
        text = json.dumps(name, ensure_ascii=False)
        named = f"VALUES ?name {{ {text} {text}@en }} ?s <{predicate}> ?name"
        hits = [row["s"]["value"] for row in select(url, f"SELECT ?s {{ {named} }} LIMIT 10")]
        nodes = " ".join(f"<{hit}>" for hit in hits or [iri])
        rows = select(url, f"SELECT ?s ?o {{ VALUES ?s {{ {nodes} }} ?s ?p ?o }}")
        shared = Counter(row["s"]["value"] for row in rows if row["o"]["value"] in values)
        links += [(iri, hit) for hit, _ in shared.most_common(1)]
        done.append(iri)
    return {"done": done, "links": links}


def paging(url, deadline, graph):
    """The download alone, with nothing kept."""
    triples = 0
    for offset in itertools.count(0, PAGE):
        query = f"SELECT * FROM <{graph}> {{ ?s ?p ?o }} LIMIT {PAGE} OFFSET {offset}"
        triples += (rows := len(select(url, query)))
        if rows < PAGE or time.perf_counter() > deadline:
            break
    return {"triples": triples}


if __name__ == "__main__":
    way, url, seconds, out, *more = sys.argv[1:]
    started = time.perf_counter()
    reached = {"script": script, "paging": paging}[way](url, started + float(seconds), *more)
    Path(out).write_text(json.dumps(reached | {"seconds": time.perf_counter() - started}))
