"""The controllers, which see only an `Instance` and hand the backends batches of work."""
