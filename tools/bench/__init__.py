"""Benchmarks: `make bench` runs them, and rewrites the performance guide's tables."""
