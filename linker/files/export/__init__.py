"""Give a table back: with columns added, as a workbook, or as linked data."""
