"""Checks and times the backends of this machine."""
