"""njuLink (Lyu and others): rank pairs on the property pairs that tell matches from others."""

from linker.papers.njulink.method import match

__all__ = ["match"]
