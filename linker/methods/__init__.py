"""The linking methods. Each is a module with one function, `match(problem) -> Findings`."""
