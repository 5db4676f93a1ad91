"""Decide from a sample how the target is to be asked: by which column, keys and predicates."""
