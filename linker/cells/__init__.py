"""Link the things that a table's other columns mention."""
