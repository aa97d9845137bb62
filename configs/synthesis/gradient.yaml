# Descent on the semi-dual transport loss, in PyTorch.
name: gradient
