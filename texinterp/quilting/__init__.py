"""New arrangements of one image from parts of it, in which its lines and its pattern run on."""
