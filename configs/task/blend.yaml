# @package _global_
# One image at one set of weights.
task: blend
