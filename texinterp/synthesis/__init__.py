"""An image from feature measures."""
