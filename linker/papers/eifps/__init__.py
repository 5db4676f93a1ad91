"""EIFPS (Niu and others): grow a few matches into many, by the rules that they suggest."""

from linker.papers.eifps.method import match

__all__ = ["match"]
