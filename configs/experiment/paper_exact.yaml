# @package _global_
# The paper's texture figure, with none of our options for a better picture. The counts are wgenpatex's defaults.
defaults:
  - override /barycenter: reference
  - override /synthesis: gradient

barycenter:
  reference: 0
synthesis:
  polish: false
  steps: 12
features:
  dimensions: 48 # All values of a colour patch.
  samples: 2000
  scales: 4
geometry: fixed
tile: none
