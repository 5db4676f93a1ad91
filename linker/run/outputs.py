"""No output may be an input, by any path or link to it, nor a file of a state."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from linker.errors import UsageError
from linker.state.database import FILE_NAME, is_state_file

_STANDARD_INPUT = 0


def input_files(*given: object) -> tuple[Path, ...]:
    """Those of the things given that are files."""
    paths = [Path(each).expanduser() for each in given if isinstance(each, str | os.PathLike)]
    return tuple(path.absolute() for path in paths if os.path.isfile(path))  # noqa: PTH113


def require_safe(outputs: Sequence[Path], inputs: Iterable[Path], state: Path | None) -> None:
    """A device or a pipe holds nothing that could be lost."""
    files = [path for path in outputs if str(path) != "-" and (path.is_file() or not path.exists())]
    for place, output in enumerate(files):
        for given in inputs:
            if _is_same_file(output, given):
                raise UsageError(
                    f"Writing {output} would overwrite the input {given}. Choose another name."
                )
        if _is_standard_input(output):
            raise UsageError(f"Writing {output} would overwrite the input. Choose another name.")
        if _belongs_to_a_state(output, state):
            raise UsageError(f"{output} is a file of the state. Choose another name.")
        if any(_is_same_file(output, earlier) for earlier in files[:place]):
            raise UsageError(f"{output} is named for two outputs. Give each its own file.")


def _is_same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()


def _is_standard_input(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(_STANDARD_INPUT))
    except OSError:
        return False


def _belongs_to_a_state(output: Path, state: Path | None) -> bool:
    real = output.resolve()
    if is_state_file(real.name) and (real.parent / FILE_NAME).exists():
        return True
    if state is None:
        return False
    if _is_same_file(real, state) or (
        is_state_file(real.name) and _is_same_file(real.parent, state)
    ):
        return True
    kept = [path for path in state.glob("*") if is_state_file(path.name)]
    return any(_is_same_file(output, path) for path in kept)
