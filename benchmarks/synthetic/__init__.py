"""Synthetic fields whose truth is known, for the benchmarks and the tests."""
