"""Projects, schedules and results in the user's terms, and the verifier."""
