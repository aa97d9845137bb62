# Algorithms 3 and 4: plans between all pairs of inputs.
name: pairwise
