# @package _global_
# Later inputs lie on the first.
defaults:
  - override /barycenter: joint

task: cover
