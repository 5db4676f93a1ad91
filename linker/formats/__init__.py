"""Read RDF and tables; read and write links."""
