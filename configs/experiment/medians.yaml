# @package _global_
# The paper's p = 1 figure. Without inputs, on generated ellipses.
defaults:
  - override /task: medians
