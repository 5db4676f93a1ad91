"""Mine rules from sure links, by which later rows are looked up."""
