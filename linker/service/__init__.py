"""`linker serve`: the Reconciliation API, and a page to search and review."""
