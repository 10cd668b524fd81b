"""Benchmarks on real data beside real peers. Run `python -m bench --help`."""
