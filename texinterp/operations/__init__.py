"""The tasks. Each is a request, whose `plan` checks it and says how its results are made."""
