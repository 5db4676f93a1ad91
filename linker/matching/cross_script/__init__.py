"""Propagation: links spread through the graph where the names are in another script."""

from linker.matching.cross_script.stage import is_due, spread

__all__ = ["is_due", "spread"]
