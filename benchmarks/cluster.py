"""Time one run in this process, and with one and two workers, against a store with latency.

python -m benchmarks.cluster [--sources N] [--targets N] [--milliseconds N] [--concurrency N]
"""

import argparse
import time
from contextlib import contextmanager
from pathlib import Path

from distributed import LocalCluster

from benchmarks.tasks import invented, markdown
from linker import Linker
from tests.support.proxy import proxied
from tests.support.stores import serving


@contextmanager
def scheduler_with(workers):
    """Its address, which is empty for no workers."""
    if not workers:
        yield ""
        return
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, **options) as cluster:
        yield cluster.scheduler_address


def timed_run(task, url, scheduler, given):
    settings = {
        "link": {"chunk_size": given.chunk_size, "scheduler": scheduler},
        "endpoint": {"requests_per_second": 1000, "concurrency": given.concurrency},
        # As against a target that is too large for its keys to be paged.
        "retrieval": {"key_rows": 0, "min_key_rows": 0},
    }
    started = time.perf_counter()
    with Linker(url, settings=settings) as linker:
        result = linker.link(task.source, **task.told)
    return time.perf_counter() - started, result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--sources", type=int, default=20_000)
    add("--targets", type=int, default=50_000)
    add("--chunk-size", type=int, default=2000)
    add("--milliseconds", type=int, default=200)
    add("--concurrency", type=int, default=8)
    add("--workers", nargs="+", type=int, default=[0, 1, 2])
    add("--folder", type=Path, default=Path(".bench"))
    given = parser.parse_args()

    task, rows = invented(given.folder, given.sources, given.targets), []
    with (
        serving("virtuoso", [task.target]) as store,
        proxied(store.url, latency=given.milliseconds / 1000) as proxy,
    ):
        for workers in given.workers:
            with scheduler_with(workers) as scheduler:
                seconds, result = timed_run(task, proxy.url, scheduler, given)
            f1 = task.score((link.source, link.target) for link in result.links).f1
            rows.append((workers or "none", f"{seconds:.0f}", result.summary.requests, f"{f1:.4f}"))
    print(markdown(("Workers", "Seconds", "Requests", "F1"), rows))


if __name__ == "__main__":
    main()
