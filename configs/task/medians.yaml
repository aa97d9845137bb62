# @package _global_
# The four p = 1 barycenters: reference and pairwise, with plans from either cost.
task: medians
