# @package _global_
# The same choices on a small grid of small tiles.
defaults:
  - override /barycenter: reference
  - override /synthesis: gradient

size: 128
grid:
  steps: 3
features:
  samples: 1000
