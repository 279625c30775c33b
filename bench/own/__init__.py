"""The benchmarks of own models, which need PyTorch."""
