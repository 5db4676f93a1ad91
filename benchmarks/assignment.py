"""Measure the memory that it takes to assign and write the links of many sources.

python -m benchmarks.assignment [SOURCES...]

One real chunk is linked. Its candidates and reasons are then repeated under other IRIs, and go
through a whole run's assignment and its writing of N-Triples. Retrieval and scoring, whose memory
depends on the chunk alone, are left out.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from benchmarks.process import measured
from benchmarks.tasks import invented, markdown
from linker import Linker
from linker.matching.protocol import Findings
from linker.run.chunks import Chunk
from linker.run.run import Run

_CHUNK = 2000


def renamed(chunk, suffix):
    def candidates(verdicts):
        copies = {}
        for source, found in verdicts.items():
            copies[source + suffix] = [replace(each, iri=each.iri + suffix) for each in found]
        return copies

    def keys(values):
        return {source + suffix: value for source, value in values.items()}

    found = chunk.findings
    findings = Findings(
        candidates(found.proposed), candidates(found.rejected), asked=keys(found.asked)
    )
    return Chunk(keys(chunk.labels), findings, keys(chunk.fingerprints))


def link_repeated(sources):
    learn_and_link = Run.learn_and_link

    def repeated(*arguments):
        draft = learn_and_link(*arguments)
        [chunk] = draft.chunks
        for copy in range(1, sources // _CHUNK):
            draft.add(renamed(chunk, f"-{copy}"))
        return draft

    with tempfile.TemporaryDirectory() as folder, patch.object(Run, "learn_and_link", repeated):
        task = invented(Path(folder), _CHUNK, 2 * _CHUNK)
        with Linker(task.target) as linker:
            linker.link(task.source, **task.told).write(Path(folder, "links.nt"))


def main(sizes):
    rows = []
    for sources in sizes:
        code = f"from benchmarks.assignment import link_repeated; link_repeated({sources})"
        cost = measured(sys.executable, "-c", code)
        rows.append((f"{sources:,}", f"{cost.seconds:.0f}", f"{cost.megabytes:,.0f}"))
    print(markdown(("Sources", "Seconds", "Peak MB"), rows))


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [100_000, 1_000_000])
