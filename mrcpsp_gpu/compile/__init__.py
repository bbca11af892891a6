"""Turns a project into the `Instance` that searches read, and a solution back into a schedule."""
