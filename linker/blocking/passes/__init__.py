"""What each of the retriever's passes asks for."""
