"""Unlike substances, which lie on each other and stay themselves. Start at `stack.py`."""
