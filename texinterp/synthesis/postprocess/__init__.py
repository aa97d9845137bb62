"""The last steps of every image: its range, smoothness, exact colours and height."""
