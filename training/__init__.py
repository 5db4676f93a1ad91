"""Train the default method's model from folders of tasks with gold links."""
