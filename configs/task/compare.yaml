# @package _global_
# A table of our algorithms and POT's on the same measures.
task: compare
