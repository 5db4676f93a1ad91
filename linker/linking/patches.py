"""Keep a patch file that holds every change which nobody is known to have applied."""

import gzip
import re
from pathlib import Path

from linker.files.links.writing import write_patch
from linker.model import Triple
from linker.state.published import LAST_PATCH, LAST_RUN, Difference
from linker.state.state import State

_CHANGE = re.compile(r"^([AD]) <([^>]*)> <([^>]*)> <([^>]*)> \.\r?$", re.MULTILINE)


def update_patch(state: State, path: Path, predicate: str) -> None:
    """Add the changes since the last patch to those that the file still holds.

    The latest change of each triple stands, so the patch is right for whoever has applied the
    earlier one, and for whoever has not.
    """
    with state.snapshot():
        new = state.published.difference(LAST_PATCH, predicate)
        # The reader may have started from the last run's whole output.
        recent = state.published.difference(LAST_RUN, predicate)
    added, removed = {*new.added, *recent.added}, {*new.removed, *recent.removed}
    if added or removed or not path.is_file():
        earlier = _changes_in(path)
        still_added, still_removed = set(earlier.added) - removed, set(earlier.removed) - added
        write_patch(sorted(added | still_added), sorted(removed | still_removed), path)
    # If the writing has failed, the next sync has the same changes.
    state.published.note(LAST_PATCH, added=new.added, removed=new.removed)


def start_patches(state: State) -> None:
    """The first patch starts from the links that the first run gave."""
    if not state.get("patching", bool):
        state.published.copy(LAST_RUN, to=LAST_PATCH)
        state.put("patching", True)


def _changes_in(path: Path) -> Difference:
    changes = Difference([], [])
    if not path.is_file():
        return changes
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    for mark, source, predicate, target in _CHANGE.findall(content.decode(errors="replace")):
        triple: Triple = source, predicate, target
        (changes.added if mark == "A" else changes.removed).append(triple)
    return changes
