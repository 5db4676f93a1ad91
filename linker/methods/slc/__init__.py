"""SLC (Nath, Seddiqui and Aono): align the schemas, then compare clouds of weighted values."""

from linker.methods.slc.method import match

__all__ = ["match"]
