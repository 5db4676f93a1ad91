"""Choose keys, and fetch the candidates of source instances with as few requests as will do."""
