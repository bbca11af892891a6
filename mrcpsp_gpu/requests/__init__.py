"""What a user asks for: short programs on one `Session`."""
