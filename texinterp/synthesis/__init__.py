"""From a target and constraints to pixels. Start at `synthesize.py`."""
