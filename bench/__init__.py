"""The scripts behind each figure in docs/benchmarks.md. Run one as `python -m bench.NAME`."""
