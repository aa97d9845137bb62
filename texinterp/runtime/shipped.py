"""The folders that ship beside the code."""

from pathlib import Path


def shipped(name: str) -> Path:
    """`configs` or `assets`: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / name if (package / name).is_dir() else package.parent / name


def bundled_textures() -> list[Path]:
    return [shipped("assets") / name for name in ("brick.png", "cobbles.png", "grass.png", "shingle.png")]


def vivid_textures() -> list[Path]:
    """Their colours lie far apart. Some stored runs without inputs were made of them."""
    return [shipped("assets") / name for name in ("brick.png", "grass.png", "agate.png", "gravel.png")]
