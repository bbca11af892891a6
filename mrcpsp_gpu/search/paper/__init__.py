"""IES-PT, the method of the paper."""
