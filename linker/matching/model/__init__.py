"""The trained trees, what a job estimates beside them, and the posterior."""
