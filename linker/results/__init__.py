"""What a run gives back: outcomes, a report, the table and linked data."""
