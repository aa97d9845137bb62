"""An image as measures: its pyramid, its patches, and their coordinates in R^16."""
