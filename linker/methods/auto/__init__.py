"""The default method."""

from linker.methods.protocol import Findings, Problem


def match(problem: Problem) -> Findings:
    # Only here, since reading a state's estimates should not load the whole method.
    from linker.methods.auto import method

    return method.match(problem)
