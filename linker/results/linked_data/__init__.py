"""The table as RDF: its mapping, its linksets, and publishing them."""
