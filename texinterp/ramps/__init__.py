"""A material with a weight: key pictures, and the spans that lead from each to the next. Start at `playing.py`."""
