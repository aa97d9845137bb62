"""Stones, which are any elements that joints or gaps surround: finding, pairing and laying them."""
