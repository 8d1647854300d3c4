"""Benchmarks: `make bench` runs them, and rewrites the tables in the performance guide."""
