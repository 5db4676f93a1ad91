"""Read a table, however it was saved, and give its rows IRIs and its cells types."""
