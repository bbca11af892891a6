"""The files of the public benchmark sets."""
