"""Link a dataset to a live SPARQL endpoint."""
