"""What a person needs to judge links, and what becomes of their verdicts."""
