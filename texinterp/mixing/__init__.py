"""From textures and settings to results: the checks and the work behind `Mixer` and the tasks."""
