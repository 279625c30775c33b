"""The benchmarks behind docs/performance.md, each beside its baseline."""
