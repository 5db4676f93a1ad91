"""Find each source's candidates in the target, with as few requests as will do."""
