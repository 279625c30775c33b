"""Benchmarks of the real programs. `bench/run NAME` runs one."""
