"""Where things lie in a result. `choice.py` chooses a layout, and `mixing.py` makes a picture of it."""
