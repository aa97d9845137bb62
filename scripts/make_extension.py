#!/usr/bin/env python3
"""Build the Blender extension for one platform: a zip of `integrations/blender/`, the library's source, and wheels."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE = ROOT / "integrations" / "blender"
LIBRARY = ROOT / "texinterp"
MANIFEST = "blender_manifest.toml"
MOST_BYTES = 200_000_000  # The extensions platform takes no more.
PYTHONS = ("3.11", "3.13")  # Those of Blender 4.2 to 5.0, and of 5.1 on. Blender installs the wheels for its own.
PLATFORMS = {
    "linux-x64": ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64"],
}
# All that `Mixer` imports, at the versions in constraints.txt. NumPy is Blender's own: a wheel would take its place
# for Blender and every other add-on.
PACKAGES = ("llvmlite", "numba", "OpenEXR", "pillow", "psutil", "threadpoolctl", "tifffile")
CODECS = "imagecodecs==2026.1.14"  # The last that allows NumPy 1, which Blender has up to 5.0.


def _pip(*words: str | Path) -> None:
    command = [sys.executable, "-m", "pip", *map(str, words), "--no-deps", "--quiet", "--disable-pip-version-check"]
    if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        cause = (done.stderr.strip().splitlines() or ["no reason given"])[-1]
        sys.exit(f"pip: could not get the wheels ({cause}); check that it reaches a package index.")


def wheels_for(platform: str, folder: Path) -> list[Path]:
    """Those of the library's dependencies, as the package index has them."""
    pins = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line.split("==")[0] in PACKAGES]
    tags = [f"--platform={tag}" for tag in PLATFORMS[platform]]
    for python in PYTHONS:
        _pip("download", *pins, CODECS, *tags, "--python-version", python, "--only-binary=:all:", "--dest", folder)
    return sorted(folder.glob("*.whl"))


def sources() -> dict[str, Path]:
    """By their names in the zip. The library goes without its studio, which needs a web server."""
    own = {file.relative_to(SOURCE).as_posix(): file for file in (SOURCE / "LICENSE", *sorted(SOURCE.rglob("*.py")))}
    files = sorted(
        each for pattern in ("*.py", "*.toml", "*.npz", "*.html", "*.css", "*.glsl") for each in LIBRARY.rglob(pattern)
    )
    library = [ROOT / "LICENSE", *(each for each in files if LIBRARY / "studio" not in each.parents)]
    return own | {f"lib/{file.relative_to(ROOT).as_posix()}": file for file in library}


def manifest_for(version: str, platform: str, wheels: list[str]) -> str:
    values = {"version": version, "platforms": [platform], "wheels": [f"./wheels/{name}" for name in wheels]}
    text = (SOURCE / MANIFEST).read_text(encoding="utf-8").split("\n", 1)[1]  # Its first line is about this script.
    return re.sub(
        rf"(?m)^({'|'.join(values)}) = .*", lambda key: f"{key[1]} = {json.dumps(values[key[1]], indent=2)}", text
    )


def build(platform: str, out: Path) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out) as scratch:
        wheels = wheels_for(platform, Path(scratch))
        version = re.findall(r'__version__ = "(.+)"', (LIBRARY / "__init__.py").read_text(encoding="utf-8"))[0]
        path = Path(scratch, f"texinterp-{version}-{platform}.zip")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.writestr(MANIFEST, manifest_for(version, platform, [each.name for each in wheels]))
            for name, file in sources().items():
                archive.write(file, name)
            for wheel in wheels:
                archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
        if (size := path.stat().st_size) > MOST_BYTES:
            sys.exit(f"{path.name}: has {size / 1e6:.0f} MB, over the platform's limit; drop a Python from PYTHONS.")
        return path.replace(out / path.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", required=True, choices=PLATFORMS, help="the system that Blender runs on")
    parser.add_argument("--out", required=True, type=Path, help="the folder for the zip")
    arguments = parser.parse_args()
    try:
        print(build(arguments.platform, arguments.out))
    except OSError as error:
        sys.exit(f"{arguments.out}: cannot be written ({error.strerror}); choose another folder.")


if __name__ == "__main__":
    main()
