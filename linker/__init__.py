"""Link a dataset to a live SPARQL endpoint, with no download and no link specification."""

from importlib import import_module
from typing import TYPE_CHECKING

from linker.errors import DataError, EndpointError, LinkerError, StateError, UsageError
from linker.version import __version__

if TYPE_CHECKING:
    from linker.api import Linker
    from linker.model import Candidate, Evidence, Link, Outcome, Status
    from linker.results.disagreements import Disagreement
    from linker.results.evaluating import evaluate
    from linker.results.result import Result
    from linker.run.job import Summary
    from linker.run.lookup import Hit

__all__ = [
    "Candidate",
    "DataError",
    "Disagreement",
    "EndpointError",
    "Evidence",
    "Hit",
    "Link",
    "Linker",
    "LinkerError",
    "Outcome",
    "Result",
    "StateError",
    "Status",
    "Summary",
    "UsageError",
    "__version__",
    "evaluate",
]

_HOMES = {
    "Disagreement": "results.disagreements",
    "Linker": "api",
    "evaluate": "results.evaluating",
    "Hit": "run.lookup",
    "Result": "results.result",
    "Summary": "run.job",
}


def __getattr__(name: str) -> object:
    """Names are imported on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'linker' has no attribute {name!r}")
    return getattr(import_module(f"linker.{_HOMES.get(name, 'model')}"), name)
