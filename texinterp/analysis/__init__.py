"""What an image shows: its joints, lattice, courses and objects, and how they compare with another's."""
