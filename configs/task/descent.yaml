# @package _global_
# The objective over fixed-point steps.
task: descent
