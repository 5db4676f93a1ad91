"""Normalise and compare strings, numbers, dates and places."""
