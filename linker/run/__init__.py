"""A job and its two sides, one run of a method over it, and look-ups."""
