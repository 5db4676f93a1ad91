"""Keep a state's links current."""
