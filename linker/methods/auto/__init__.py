"""The default method."""

from linker.methods.protocol import Findings, Problem


def match(problem: Problem) -> Findings:
    # Only here, since a look-up uses this folder too, and need not wait for SciPy to load.
    from linker.methods.auto import method

    return method.match(problem)
