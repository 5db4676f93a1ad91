"""What is worth fetching: a file costs nothing to ask, and an endpoint is someone else's server."""

from dataclasses import dataclass

UNLIMITED = 2**31 - 1


@dataclass(frozen=True)
class FetchPolicy:
    """Chosen once, when a dataset is opened."""

    # Whether requests count: then few instances are sampled, what is missing from a first answer
    # is asked for only when it is needed, and predicates that a job does not use are left out.
    frugal: bool
    # Whether time goes by in waiting, so that fetching and scoring can overlap.
    waits: bool
    # Whether answers are worth keeping for a later run.
    keeps_answers: bool
    # What a profile may read: instances, their triples, and their nameless parts on each level.
    sampled_instances: int
    sampled_triples: int
    sampled_parts: int | None
    # The most triples that are counted for a batch, and that point to one node.
    most_counted: int
    highest_degree: int


FILE = FetchPolicy(
    frugal=False,
    waits=False,
    keeps_answers=False,
    sampled_instances=300,
    sampled_triples=UNLIMITED,
    sampled_parts=None,
    most_counted=UNLIMITED,
    highest_degree=UNLIMITED,
)
LIVE = FetchPolicy(
    frugal=True,
    waits=True,
    keeps_answers=True,
    sampled_instances=60,
    sampled_triples=3000,
    sampled_parts=150,
    most_counted=200_000,
    highest_degree=20_000,
)
