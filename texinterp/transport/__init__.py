"""Measures, sparse transport plans, and the solvers that make plans."""
