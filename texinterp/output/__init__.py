"""Results, the batches that make them, and their sheets."""
