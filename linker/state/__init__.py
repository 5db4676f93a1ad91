"""One SQLite database that holds a job, what was learnt, the links and people's judgements."""
