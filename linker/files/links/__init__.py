"""Write links in each format, read them back, and score them against a reference."""
