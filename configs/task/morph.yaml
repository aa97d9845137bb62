# @package _global_
# An animation through the inputs.
task: morph
