"""What an image shows: its joints, lattice, courses, objects and outlines, and how they compare with another's."""
