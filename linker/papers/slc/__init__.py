"""SLC (Nath, Seddiqui and Aono): align the schemas, then compare clouds of weighted values."""

from linker.papers.slc.method import match

__all__ = ["match"]
