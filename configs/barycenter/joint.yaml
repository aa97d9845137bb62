# The fixed-point step, with the output itself as the reference.
name: joint
