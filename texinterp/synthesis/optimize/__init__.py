"""Making an image whose patches are distributed as a target's are."""
