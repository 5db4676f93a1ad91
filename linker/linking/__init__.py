"""Link a whole source."""
