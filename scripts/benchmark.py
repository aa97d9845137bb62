"""Score and time texinterp, beside G'MIC where it is installed, and print the tables of docs/benchmarks.md."""

import argparse
import compileall
import tempfile
from pathlib import Path

from benchmarks import (
    barycenters,
    bounds,
    filling,
    matching,
    pavings,
    quality,
    ramps,
    relief,
    seeing,
    shapes,
    speed,
    spread,
    structure,
    studio,
    substances,
    terrain,
)
from benchmarks.harness import Data

import texinterp

SECTIONS = {
    "speed": speed.speed,
    "threads": spread.threads,
    "pairs": spread.pairs,
    "blends": quality.blends,
    "shapes": shapes.shapes,
    "pavings": pavings.pavings,
    "stones": pavings.stone_counts,
    "seeing": seeing.seeing,
    "structure": structure.structure,
    "floors": structure.floors,
    "angles": structure.angles,
    "heaps": structure.heaps,
    "filling": filling.filling,
    "relief": relief.relief,
    "ramps": ramps.ramps,
    "substances": substances.substances,
    "terrain": terrain.terrain,
    "studio": studio.studio,
    "features": quality.features,
    "bounds": bounds.bounds,
    "sizes": speed.sizes,
    "growth": speed.growth,
    "matching": matching.matching,
    "barycenters": barycenters.barycenters,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("textures", type=Path, help="a folder of 256×256 textures")
    parser.add_argument("--large", type=Path, help="a folder of 1024×1024 textures")
    parser.add_argument("--built", type=Path, help="a folder of tiling floors and walls of 512×512")
    parser.add_argument("--heaps", type=Path, help="a folder of small photographs of heaps and patterns")
    parser.add_argument("--walls", type=Path, help="a folder of walls and pavings, each with a colour and a height map")
    parser.add_argument("--library", type=Path, help="the folder of materials that train_joints.py learns from")
    parser.add_argument(
        "--materials", type=Path, nargs="+", default=[], help="folders of PBR maps; the last should be a wall"
    )
    parser.add_argument("--ellipses", type=Path, help="a folder of point clouds; generated ones by default")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    given = parser.parse_args()
    compileall.compile_dir(Path(texinterp.__file__).parent, quiet=1)  # As an installation does.
    with tempfile.TemporaryDirectory() as scratch:
        data = Data(
            given.textures,
            given.large,
            given.built,
            given.heaps,
            given.walls,
            given.library,
            given.materials,
            given.ellipses,
            Path(scratch),
        )
        for name in given.only:
            for line in SECTIONS[name](data):
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
