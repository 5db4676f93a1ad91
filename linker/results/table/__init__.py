"""The user's table with its links, and the corrections that come back in it."""
