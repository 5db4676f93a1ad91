"""Machinery from the papers that several methods use. No method lives here."""
