"""The default method, and what every method shares: its protocol, and the assignment."""
