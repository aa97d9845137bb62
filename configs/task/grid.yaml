# @package _global_
# Tiles at evenly spaced weights, and their sheet.
task: grid
