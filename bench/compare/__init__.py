"""Times Varve beside its peers. docs/benchmarks.md gives the method."""
