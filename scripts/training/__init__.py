"""The parts of `train_joints.py`."""
