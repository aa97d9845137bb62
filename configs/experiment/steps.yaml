# @package _global_
# The paper's objective over fixed-point steps. Without inputs, on random points in a disc.
defaults:
  - override /task: descent
