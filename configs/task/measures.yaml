# @package _global_
# Barycenters of point clouds, or of images read as mass.
task: measures
