# SPDX-License-Identifier: GPL-3.0-or-later
"""Which input of the Principled BSDF each map goes to. Blender's side reads this too."""

SOCKETS = {
    "color": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "specular": "Specular IOR Level",
    "opacity": "Alpha",
    "emission": "Emission Color",
    "normal": "Normal",
}
COLOURS = ("color", "emission")
