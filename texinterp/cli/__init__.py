"""The command line: arguments, Hydra, progress and messages."""
