"""Change a state: follow its rows, assign its links, and keep the change or refuse it."""
