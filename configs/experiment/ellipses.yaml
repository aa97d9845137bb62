# @package _global_
# The paper's table, with POT's barycenters beside ours. Without inputs, on generated ellipses.
defaults:
  - override /task: compare
