"""The default method: one model of all the evidence, learnt from the job itself."""

from linker.methods.auto.method import match

__all__ = ["match"]
