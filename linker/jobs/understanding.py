"""Say what a run took the source to be, so that a wrong guess can be seen and overruled."""

from linker.jobs.records import Learning
from linker.model import path_name


def understood(learning: Learning) -> tuple[str, ...]:
    names = ", ".join(map(path_name, learning.plan.name_paths))
    return (f"Names: {names}",) if names else ()
