"""The controllers, which run on the host and hand the backends batches of work."""
