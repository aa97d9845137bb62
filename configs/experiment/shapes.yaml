# @package _global_
# The paper's interpolation of four shapes. Without inputs, of generated ones.
defaults:
  - override /task: measures

grid:
  steps: 6
