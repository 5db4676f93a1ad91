"""One SQLite database that holds a job, what was learnt of it, its links and people's judgements."""
