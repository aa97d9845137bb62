"""The tasks that make textures. Each module's `plan` turns settings into a `Job`."""
