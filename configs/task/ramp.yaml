# @package _global_
# A material with a weight, which an engine plays.
task: ramp
