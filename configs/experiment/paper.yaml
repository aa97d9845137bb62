# @package _global_
# The paper's texture figure: the reference algorithm, exact plans on sampled patches, gradient synthesis.
defaults:
  - override /barycenter: reference
  - override /synthesis: gradient

features:
  samples: 2000
