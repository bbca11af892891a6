"""The population in NumPy and plain Python, and the records that all backends share for it."""
