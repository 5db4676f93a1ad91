"""SERIMI (Araujo and others): among namesakes, pick the one that fits the class being linked."""

from linker.papers.serimi.method import match

__all__ = ["match"]
