"""Measure accuracy and cost. `docs/benchmarks.md` has the method and the figures."""
