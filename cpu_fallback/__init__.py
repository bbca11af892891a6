"""The NumPy backend: it needs no compiler, and is the reference for the compiled ones."""

from cpu_fallback.backend import NumpyBackend

__all__ = ["NumpyBackend"]
