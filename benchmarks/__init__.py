"""The benchmarks behind docs/benchmarks.md; benchmarks/README.md says how to run and extend them."""
