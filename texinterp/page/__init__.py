"""The static page for browsing results."""
