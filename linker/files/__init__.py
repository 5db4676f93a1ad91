"""Users' files: unpack, decode and load them; write links and tables."""
