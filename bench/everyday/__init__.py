"""The benchmarks of `netfed fit`, and of federations of many sites."""
