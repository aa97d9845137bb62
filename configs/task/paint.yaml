# @package _global_
# Weights that follow a mask. Only the joint barycenter lets them vary.
defaults:
  - override /barycenter: joint

task: paint
