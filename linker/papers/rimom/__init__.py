"""RiMOM-IM (Shao and others): link the surest pairs first, and let each link suggest the next."""

from linker.papers.rimom.method import match

__all__ = ["match"]
