"""Drives netfed's real programs, for the tests and the benchmarks."""
