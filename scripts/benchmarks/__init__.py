"""The sections of `benchmark.py`. Each yields the lines of its Markdown tables."""
