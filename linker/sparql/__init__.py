"""The only code that knows HTTP or query text."""
