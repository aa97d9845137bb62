# Algorithms 1 and 2: plans from one input, whose structure the result keeps.
name: reference
