"""What `Linker` does, one job a module: link, sync, look up, judge, publish."""
