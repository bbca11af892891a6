"""Results and schedules, as files."""
