"""The benchmarks behind docs/explanation/performance.md, each beside its baseline."""
