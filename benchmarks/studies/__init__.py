"""One module for each section of docs/benchmarks.md, with a `STUDY`."""
