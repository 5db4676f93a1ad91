"""Every error that linker raises on purpose. A message names the cause and the cure.

LinkerError
├── UsageError           a wrong flag, setting or path (exit status 2)
├── DataError            a file that cannot be read, or data that cannot be linked
├── StateError           a state that is locked, damaged, too new, or cannot be written
└── EndpointError        the endpoint cannot be used: the run stops
    ├── BudgetSpent      the run has used the time or the requests that it was given
    └── QueryError       one query failed: a smaller one may work, and the run goes on
        ├── TooLarge         the query was longer than the server takes
        └── PartialAnswer    the answer was cut by a row cap, a time-out or a size limit
"""


class LinkerError(Exception):
    """The base of all of linker's errors. Its message names the cause and the cure.

    Attributes:
        exit_status: What the command ends with: 2 for a wrong call, and otherwise 1.

    Examples:
        >>> from linker import LinkerError
        >>> try:
        ...     linker.link("missing.csv")
        ... except LinkerError as error:
        ...     print(type(error).__name__, error.exit_status)
        UsageError 2
    """

    exit_status = 1


class UsageError(LinkerError):
    """The call was wrong: a flag, a setting or a missing file."""

    exit_status = 2


class DataError(LinkerError):
    """A file cannot be read, or its data cannot be linked."""


class StateError(LinkerError):
    """A state folder cannot be used."""


class EndpointError(LinkerError):
    """An endpoint cannot be used."""


class BudgetSpent(EndpointError):
    """The run has used the time or the requests that it was given."""


class QueryError(EndpointError):
    """One query failed, though the endpoint still answers."""


class TooLarge(QueryError):
    """A query was longer than the server takes."""


class PartialAnswer(QueryError):
    """An answer was cut short, so its rows prove nothing about what is absent."""
