"""What a result should look like: the canvas, the inputs on it, and their barycenter at each scale."""
