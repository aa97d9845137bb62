"""The tasks on point clouds. Each task module's `plan` turns settings into a `Job`."""
