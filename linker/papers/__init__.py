"""The five published methods. Each is a package with one function, `match`."""
