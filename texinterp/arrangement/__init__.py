"""Where things lie in a result, whatever its weights. Start at `choice.py`."""
