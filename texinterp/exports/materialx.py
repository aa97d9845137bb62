"""A MaterialX document with a Standard Surface."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from texinterp.exports.surface import NEUTRAL_LIGHT, Surface
from texinterp.images.channels import NEUTRAL
from texinterp.materials.splitting import FULL_SPECULAR

VERSION = "1.38"  # Later readers upgrade it.
DISPLACEMENT = 0.02  # From the lowest to the highest, in the scene's units.
# The type of each map's image, and the shader's input. It has none for occlusion, which a renderer works out.
SLOTS = {
    "color": ("color3", "base_color"),
    "roughness": ("float", "specular_roughness"),
    "metallic": ("float", "metalness"),
    "specular": ("float", "specular_IOR"),
    "emission": ("color3", "emission_color"),
    "opacity": ("float", "opacity"),
    "normal": ("vector3", "normal"),
    "height": ("float", None),
    "ao": ("float", None),
    "id": ("float", None),
}


def _connect(node: Element, name: str, source: Element) -> None:
    SubElement(node, "input", name=name, type=source.attrib["type"], nodename=source.attrib["name"])


def mtlx(surface: Surface, files: dict[str, str]) -> bytes:
    root = Element("materialx", version=VERSION, colorspace="lin_rec709")

    def node(category: str, name: str, type: str, **values: float) -> Element:
        element = SubElement(root, category, name=f"{surface.name}_{name}", type=type)
        for key, value in values.items():
            SubElement(element, "input", name=key, type="float", value=str(value))
        return element

    sources = {role: node("image", role, SLOTS[role][0]) for role in files}
    for role, image in sources.items():
        space = {"colorspace": "srgb_texture"} if SLOTS[role][0] == "color3" else {}  # Others are never converted.
        SubElement(image, "input", space, name="file", type="filename", value=files[role])
    for role, category, type, name, values in (
        ("normal", "normalmap", "vector3", "in", {}),
        ("opacity", "convert", "color3", "in", {}),
        # The shader's `specular` ends at 4%. A reflectance r takes the index of refraction 2 / (1 − √r) − 1.
        ("specular", "multiply", "float", "in1", {"in2": FULL_SPECULAR}),
        ("specular", "sqrt", "float", "in", {}),
        ("specular", "invert", "float", "in", {}),
        ("specular", "divide", "float", "in2", {"in1": 2.0}),
        ("specular", "subtract", "float", "in1", {"in2": 1.0}),
        ("height", "displacement", "displacementshader", "displacement", {"scale": DISPLACEMENT}),
    ):
        if role in sources:
            _connect(after := node(category, f"{role}_{category}", type, **values), name, sources[role])
            sources[role] = after
    shader = node("standard_surface", "surface", "surfaceshader", base=1.0, emission=float("emission" in files))
    # Where the shader's own defaults, a light grey and a roughness of 0.2, are not ours.
    for role, value in ("color", ", ".join([f"{NEUTRAL_LIGHT:.4f}"] * 3)), ("roughness", str(NEUTRAL["roughness"][0])):
        if role not in sources:
            SubElement(shader, "input", name=str(SLOTS[role][1]), type=SLOTS[role][0], value=value)
    for role, source in sources.items():
        if name_there := SLOTS[role][1]:
            _connect(shader, name_there, source)
    material = SubElement(root, "surfacematerial", name=surface.name, type="material")
    _connect(material, "surfaceshader", shader)
    if "height" in sources:
        _connect(material, "displacementshader", sources["height"])
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"
