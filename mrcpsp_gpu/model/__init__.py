"""What a user states and gets back: projects, calendars, units, results and the builder."""
