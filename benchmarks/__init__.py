"""The benchmarks behind docs/benchmarks.md; README.md says how to run and extend them."""
