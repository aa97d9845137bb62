"""Reading image files into arrays, and writing them back.

An image is a float32 array of rows × columns × channels, with its top row first, 0 for black and 1 for white. It has
one channel for grey or three for RGB, and one more if it has alpha, which is not premultiplied.
"""

from texinterp.images.reading import read
from texinterp.images.writing import write

__all__ = ["read", "write"]
