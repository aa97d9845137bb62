# SPDX-License-Identifier: GPL-3.0-or-later
"""What the child process runs. It has the library and NumPy, but not Blender."""
